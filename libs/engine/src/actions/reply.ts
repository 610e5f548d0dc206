import type { DefinitionOf } from '../flow/step';

export const reply: DefinitionOf<'reply'> = {
  compile:
    ({ failure }) =>
    () =>
      failure ? 'reply-failure' : 'reply',
};
