import { PipelineFault } from '../context/fault';
import type { DefinitionOf } from '../flow/step';

export const raise: DefinitionOf<'raise'> = {
  compile:
    ({ code, message = '' }) =>
    () => {
      throw new PipelineFault(code, message);
    },
};
