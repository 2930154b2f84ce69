import { distanceBetween, type Point2D, type Pose2D } from 'unros/actors';
import { type Circle, rover, site } from '../facts.js';

export interface Obstacle extends Circle {
  readonly kind: 'rock' | 'crater';
}

/** A way twice as wide as the rover always leads through the arena. */
const WAY_WIDTH = 4 * rover.radius;
const KINDS = [
  { kind: 'crater', count: 3, minRadius: 0.35, maxRadius: 0.6 },
  { kind: 'rock', count: 9, minRadius: 0.12, maxRadius: 0.3 },
] as const;

/** Scatters craters and rocks between the two zones, leaving out any that would close the way. */
export function placeObstacles(random: () => number): Obstacle[] {
  const between = (low: number, high: number) => low + random() * (high - low);
  const obstacles: Obstacle[] = [];
  for (const { kind, count, minRadius, maxRadius } of KINDS) {
    for (let placed = 0; placed < count;) {
      const radius = between(minRadius, maxRadius);
      const x = between(site.obstacles.fromX + radius, site.obstacles.toX - radius);
      const next = { kind, radius, x, y: between(radius, site.width - radius) };
      const overlaps = obstacles.some((other) => gapBetween(other, next) < 0);
      if (overlaps || closesTheWay([...obstacles, next])) continue;
      obstacles.push(next);
      placed++;
    }
  }
  return obstacles;
}

/** The way is closed if a chain of gaps that are too narrow runs from one wall to the other. */
function closesTheWay(obstacles: Obstacle[]): boolean {
  const chain = new Set(obstacles.filter(({ y, radius }) => y - radius < WAY_WIDTH));
  for (const link of chain) {
    if (site.width - link.y - link.radius < WAY_WIDTH) return true;
    for (const other of obstacles) if (gapBetween(link, other) < WAY_WIDTH) chain.add(other);
  }
  return false;
}

/** What the rover's body touches at this point, if anything. */
export function touchedAt({ x, y }: Point2D, obstacles: readonly Obstacle[]): string | undefined {
  if (Math.min(x, y, site.length - x, site.width - y) < rover.radius) return 'wall';
  return obstacles.find((other) => gapBetween(other, { x, y, radius: rover.radius }) < 0)?.kind;
}

/** Metres along a beam to the nearest rock, crater rim or wall. */
export function rangeAlong({ x, y, theta }: Pose2D, obstacles: readonly Obstacle[]): number {
  const cos = Math.cos(theta);
  const sin = Math.sin(theta);
  let range = Math.min(
    Math.abs((cos > 0 ? site.length - x : x) / cos),
    Math.abs((sin > 0 ? site.width - y : y) / sin),
  );
  for (let index = 0; index < obstacles.length; index++) {
    const obstacle = obstacles[index]!;
    const ahead = (obstacle.x - x) * cos + (obstacle.y - y) * sin;
    const aside = (obstacle.y - y) * cos - (obstacle.x - x) * sin;
    if (ahead < 0 || Math.abs(aside) > obstacle.radius) continue;
    range = Math.min(range, ahead - Math.sqrt(obstacle.radius ** 2 - aside ** 2));
  }
  return range;
}

function gapBetween(a: Circle, b: Circle): number {
  return distanceBetween(a, b) - a.radius - b.radius;
}
