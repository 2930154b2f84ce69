export type { MachineOutline } from '../machines/outline.js';
export type { AppOutline } from './app-diagram.js';
export { drawChart, type ChartOptions } from './draw.js';
