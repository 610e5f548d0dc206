import type { DefinitionOf } from '../flow/step';

export const skip: DefinitionOf<'skip'> = { compile: () => () => 'skip' };
