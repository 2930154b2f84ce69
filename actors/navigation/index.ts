export { Costmap, type CostmapOptions, type LaserScan } from './costmap.js';
export type { OccupancyGrid } from './grid.js';
export { PathPlanner, type PathPlannerOptions } from './path-planner.js';
export { PurePursuit, type PurePursuitOptions } from './pure-pursuit.js';
export type { Path, Plan, PlanRequest } from './search.js';
export { costmapBuilder, type CostmapBuilderOptions } from './costmap-builder.js';
export { navigate, navigationServer, type NavigationServerOptions } from './navigation-server.js';
