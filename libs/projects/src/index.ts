export { describeProblem, ProjectError } from './error';
export { isRead } from './estate';
export * from './load';
export * from './pack';
export * from './problem-text';
export { type ProjectInput, projectLimits } from './sources';
export { readSettingsFile, readYamlResource } from './yaml/read';
export { filesToZip } from './zip';
