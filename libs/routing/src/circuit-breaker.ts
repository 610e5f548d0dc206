import type { BusinessService } from '@busway/model';

type BreakerPolicy = NonNullable<BusinessService['circuitBreaker']>;

/** Spares a failing endpoint: once open, it lets one trial call through every `openSeconds` until one succeeds. */
export class CircuitBreaker {
  private failures = 0;
  private trialAtMs = 0;

  /** Whether a call may be made now. A trial call is used up by asking. */
  admit(policy: BreakerPolicy, nowMs: number): boolean {
    if (nowMs < this.trialAtMs) return false;
    if (this.failures >= policy.failures) this.trialAtMs = nowMs + policy.openSeconds * 1000;
    return true;
  }

  record(policy: BreakerPolicy, failed: boolean, nowMs: number): void {
    this.failures = failed ? this.failures + 1 : 0;
    this.trialAtMs = this.failures >= policy.failures ? nowMs + policy.openSeconds * 1000 : 0;
  }
}
