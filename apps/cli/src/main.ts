#!/usr/bin/env node
import { explainFailure } from './failure';
import { createProgram } from './program';

// The reader of a pipe, such as `head`, may leave early.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = await explainFailure(error);
}
