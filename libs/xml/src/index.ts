export * from './build';
export * from './charset';
export * from './error';
export * from './names';
export * from './node';
export * from './parse';
export { defaultXmlLimits, isXmlCharacter } from './scanner';
export * from './serialize';
export { Kind } from './tape';
