export type * from './api';
export { compileXslt } from './compile';
