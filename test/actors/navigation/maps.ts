import { fromPose2D, msToStamp } from 'unros/actors';

export const header = { stamp: msToStamp(0), frame_id: 'odom' };

export const mapOf = (width, data, { resolution = 1, origin = { x: 0, y: 0, theta: 0 } } = {}) => ({
  header,
  info: { resolution, width, height: data.length / width, origin: fromPose2D(origin) },
  data,
});

/** A map from a picture whose first row is y = 0: `#` obstacle, `+` too near, `~` costly, `?` unseen. */
export function drawn(rows, options?) {
  const costs = { '#': 100, '+': 99, '~': 90, '?': -1, '.': 0 };
  return mapOf(
    rows[0].length,
    Int8Array.from([...rows.join('')], (mark) => costs[mark]),
    options,
  );
}

export const pathThrough = (...points) => ({
  header,
  poses: points.map(([x, y]) => ({ header, pose: fromPose2D({ x, y, theta: 0 }) })),
});

export const pointsOf = (path) => path.poses.map(({ pose }) => [pose.position.x, pose.position.y]);
