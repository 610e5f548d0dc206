export * from './customization';
export * from './export-info';
export * from './kinds';
export * from './resource';
export { dialectOfQuery, locationsIn } from './text-resource';
