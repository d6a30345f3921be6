import type { Clock } from "../time/clock";
import type { Request } from "../protocol/request";
import type { Job } from "./bus";
import type { LineDriver } from "./line-driver";
import type { LineTrust } from "./line-trust";
import type { Outcome } from "./outcome";
import type { JobKind, Queue } from "./queue";
import type { ExchangeOptions, SessionHost } from "./session";
import type { Station } from "./station";
import { JobTicket } from "./ticket";

/** What a bus lends to all its jobs. */
export interface JobLine {
  clock: Clock;
  retries: number;
  queue: Queue;
  driver: LineDriver;
  lastMissAtMs(): number;
  /** Throws where a job of this kind that has begun may not go on. */
  checkOpenTo(kind: JobKind): void;
  attempt(host: JobHost, request: Request, options: ExchangeOptions): Promise<Outcome>;
}

/** Gets one job its turns on the line. */
export class JobHost implements SessionHost {
  readonly ticket: JobTicket;
  /** The job has the line, and has sent nothing in this turn. */
  private hasFreshTurn = true;

  constructor(
    private readonly line: JobLine,
    readonly job: Job<unknown>,
    readonly station: Station | undefined,
  ) {
    this.ticket = new JobTicket(job, station, line.clock.nowMs(), line);
  }

  get clock(): Clock {
    return this.line.clock;
  }

  get retries(): number {
    return this.line.retries;
  }

  get trust(): LineTrust {
    return this.line.driver.trust;
  }

  get signal(): AbortSignal | undefined {
    return this.job.signal;
  }

  firstTurn(): Promise<void> {
    return this.line.queue.turn(this.ticket, () => this.heldUntilMs(this.ticket.address));
  }

  contact(): number {
    return this.station?.contact ?? 0;
  }

  canTellEchoFromAcknowledgement(): boolean {
    return this.line.driver.canTellEchoFromAcknowledgement;
  }

  shouldMakeWay(): boolean {
    const { job, ticket } = this;
    if (this.station?.health === "offline") return true;
    if (job.isInTheWay) return job.isInTheWay();
    return ticket.kind === "read" && this.line.queue.commandWaitsFor(ticket.address);
  }

  yieldUntil(timeMs: number): Promise<void> {
    return this.nextTurn(() => timeMs);
  }

  park(): void {
    this.line.queue.park(this.ticket);
  }

  attempt(request: Request, options: ExchangeOptions): Promise<Outcome> {
    const { address } = options.target ?? this.ticket;
    if (this.hasFreshTurn && this.heldUntilMs(address, request) <= this.clock.nowMs()) {
      return this.useTurn(request, options);
    }
    return this.nextTurn(() => this.heldUntilMs(address, request)).then(() => this.useTurn(request, options));
  }

  private useTurn(request: Request, options: ExchangeOptions): Promise<Outcome> {
    this.hasFreshTurn = false;
    return this.line.attempt(this, request, options);
  }

  private async nextTurn(notBeforeMs: () => number): Promise<void> {
    this.line.checkOpenTo(this.ticket.kind);
    await this.line.queue.turn(this.ticket, notBeforeMs);
    this.hasFreshTurn = true;
  }

  private heldUntilMs(address: number, request?: Request): number {
    return this.ticket.cutsIn ? 0 : this.line.driver.holds.untilMs(address, request);
  }
}
