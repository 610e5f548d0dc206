export * from './effects';
export * from './options';
