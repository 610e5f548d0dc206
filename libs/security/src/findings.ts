import { SecurityProblem } from './errors';

/** Collects all that is wrong with one service, so that `check` can say it at once. */
export class Findings {
  readonly all: SecurityProblem[] = [];

  /** The first that keeps callers out. */
  get obstacle(): SecurityProblem | undefined {
    return this.all.find(({ problem }) => problem.status !== 'ready');
  }

  attempt<Value>(step: () => Value): Value | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof SecurityProblem)) throw error;
      this.all.push(error);
      return undefined;
    }
  }

  warn(message: string): void {
    this.all.push(new SecurityProblem({ code: 'security-differs', status: 'ready', message }));
  }
}
