import type { Report } from '../../model/interruption.js';
import type { Logger } from '../../text/logger.js';
import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import { coalesced } from '../../time/coalesced.js';

/** Past either, a request is still blocked, but leads to no event or alert. */
export const MAX_WAITING_REPORTS = { count: 10_000, headerBytes: 64 * MIB };
const REPORTS_PER_DELIVERY = 200;

export interface SourcedReport {
  source: string;
  report: Report;
}

export type Delivery = (reports: SourcedReport[]) => Promise<void>;

/** Reports on their way to the agent. An answer to a bouncer never waits for it. */
export class ReportQueue {
  /** Resolves once all that was added is delivered. */
  readonly flush = coalesced(() => this.deliverAll());
  private readonly waiting: SourcedReport[] = [];
  private headerBytes = 0;
  private isOverrun = false;
  private deliver: Delivery | undefined;

  constructor(
    private readonly logger: Logger,
    private readonly onLoss: (source: string) => void,
  ) {}

  add(source: string, report: Report): void {
    const { count, headerBytes } = MAX_WAITING_REPORTS;
    if (this.waiting.length < count && this.headerBytes < headerBytes) {
      this.waiting.push({ source, report });
      this.headerBytes += headerBytesOf(report);
      void this.flush();
      return;
    }
    if (!this.isOverrun)
      this.logger.warn('AppSec blocks faster than alerts are stored, so some blocks have none');
    this.isOverrun = true;
    this.onLoss(source);
  }

  /** Without a delivery, reports wait. */
  connect(deliver: Delivery | undefined): void {
    this.deliver = deliver;
    void this.flush();
  }

  private async deliverAll(): Promise<void> {
    // Only those that are here now, or a flood would keep the daemon from stopping.
    for (let left = this.waiting.length; left > 0 && this.deliver; left -= REPORTS_PER_DELIVERY) {
      const batch = this.waiting.splice(0, REPORTS_PER_DELIVERY);
      for (const { report } of batch) this.headerBytes -= headerBytesOf(report);
      await this.deliver(batch).catch((error) =>
        this.logger.error(`AppSec cannot report its matches: ${describeError(error)}`),
      );
    }
    this.isOverrun &&= this.waiting.length > 0;
  }
}

function headerBytesOf({ headers }: Report): number {
  return [...headers].flat(2).reduce((sum, { length }) => sum + length, 0);
}
