import type { Cancel, Clock } from "../time/clock";
import { FlowmeterError } from "../errors";

export type JobKind = "command" | "read";

/** Lower goes first. Reads share their level with everything that must make do with the line's spare time. */
export const PRIORITY = {
  closeOfAnswering: 0,
  closeOfUnknown: 1,
  closeOfSilent: 2,
  furtherClose: 3,
  closeCheck: 4,
  command: 5,
  read: 6,
} as const;
export type Priority = (typeof PRIORITY)[keyof typeof PRIORITY];

/** Each kind has its own room, so reads never crowd out a command. */
export const MAX_WAITING_JOBS = 256;
export const MAX_WAIT_MS: Record<JobKind, number> = { command: 10_000, read: 30_000 };
const COMMANDS_BEFORE_A_READ = 4;

/** A job's place in the queue, from its arrival to its end. */
export interface Ticket {
  kind: JobKind;
  /** One job at a time runs for an address. */
  address: number;
  /** It goes between the frames of the job that runs for its address, and keeps no other job out. */
  cutsIn: boolean;
  /** It must not run while an earlier command waits for its write to show. */
  waitsForParked: boolean;
  priority(): Priority;
  /** Tickets with a read's priority go in the order of this time. */
  dueAtMs(): number;
  /** `dueAtMs` is never less. -Infinity for a ticket that may have a higher priority than a read. */
  earliestDueAtMs: number;
  expiresAtMs: number;
}

interface Waiter {
  ticket: Ticket;
  notBeforeMs(): number;
  resolve(): void;
  reject(error: FlowmeterError): void;
}

/** The first in line of each kind, among the jobs that could have the line now. */
interface Candidates {
  /** A close, or else a command that has begun. */
  urgent: Waiter | undefined;
  command: Waiter | undefined;
  read: Waiter | undefined;
  /** When the next of the others is ready. */
  wakeAtMs: number;
}

/**
 * Decides whose turn it is on the line. A job asks for a turn before each frame, so others go on while it waits for
 * something, and a command gets in between the frames of a long read.
 */
export class Queue {
  private waiting: Waiter[] = [];
  private readonly running = new Map<number, Ticket>();
  private readonly parked = new Map<number, Ticket>();
  private onTheLine: Ticket | undefined;
  private paused = true;
  private isGathering = false;
  private commandsInARow = 0;
  private cancelWake: Cancel | undefined;
  private readonly onLineFree: (() => void)[] = [];

  constructor(private readonly clock: Clock) {}

  get isEmpty(): boolean {
    return this.waiting.length === 0;
  }

  depth(kind: JobKind): number {
    return this.waiting.filter(({ ticket }) => ticket.kind === kind).length;
  }

  hasBegun(ticket: Ticket): boolean {
    return this.isRunning(ticket) || this.parked.get(ticket.address) === ticket;
  }

  /** Lets reads and set-points have the job's device until its next turn. */
  park(ticket: Ticket): void {
    this.running.delete(ticket.address);
    this.parked.set(ticket.address, ticket);
  }

  /** Whether something more urgent than a read waits for this address. */
  commandWaitsFor(address: number): boolean {
    return this.waiting.some(({ ticket }) => ticket.address === address && ticket.priority() < PRIORITY.read);
  }

  /** Gives no turn until all that arrives at this moment is in line, or the first of many closes would always win. */
  gather(): void {
    if (this.isGathering) return;
    this.isGathering = true;
    this.clock.at(this.clock.nowMs(), () => {
      this.isGathering = false;
      this.advance();
    });
  }

  /** Gives the line up, if the job has it, and resolves when it has it next. */
  turn(ticket: Ticket, notBeforeMs: () => number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ ticket, notBeforeMs, resolve, reject });
      if (this.onTheLine === ticket) this.onTheLine = undefined;
      this.advance();
    });
  }

  leave(ticket: Ticket): void {
    if (this.isRunning(ticket)) this.running.delete(ticket.address);
    if (this.parked.get(ticket.address) === ticket) this.parked.delete(ticket.address);
    if (this.onTheLine === ticket) this.onTheLine = undefined;
    this.advance();
  }

  lineFree(): Promise<void> {
    return this.onTheLine ? new Promise((resolve) => this.onLineFree.push(resolve)) : Promise.resolve();
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.advance();
  }

  reject(error: FlowmeterError, which: (ticket: Ticket) => boolean): void {
    this.remove(which, () => error);
    this.advance();
  }

  private remove(which: (ticket: Ticket) => boolean, error: () => FlowmeterError): void {
    const removed = this.waiting.filter(({ ticket }) => which(ticket));
    if (removed.length > 0) this.waiting = this.waiting.filter((waiter) => !removed.includes(waiter));
    for (const waiter of removed) waiter.reject(error());
  }

  private advance(): void {
    this.cancelWake?.();
    if (this.onTheLine) return;
    for (const resolve of this.onLineFree.splice(0)) resolve();
    const nowMs = this.clock.nowMs();
    const hasExpired = (ticket: Ticket) => ticket.expiresAtMs <= nowMs && !this.hasBegun(ticket);
    if (this.waiting.some(({ ticket }) => hasExpired(ticket))) this.remove(hasExpired, expired);
    if (this.paused || this.isGathering) return;

    const candidates = this.candidatesAt(nowMs);
    const next = this.choose(candidates);
    if (next) {
      this.waiting.splice(this.waiting.indexOf(next), 1);
      if (!next.ticket.cutsIn) this.running.set(next.ticket.address, next.ticket);
      this.onTheLine = next.ticket;
      next.resolve();
    } else if (candidates.wakeAtMs < Infinity) {
      this.cancelWake = this.clock.at(candidates.wakeAtMs, () => this.advance());
    }
  }

  private isRunning(ticket: Ticket): boolean {
    return this.running.get(ticket.address) === ticket;
  }

  private isBlocked(ticket: Ticket): boolean {
    if (ticket.cutsIn || this.running.size + this.parked.size === 0) return false;
    return isAnothers(this.running, ticket) || (ticket.waitsForParked && isAnothers(this.parked, ticket));
  }

  /** A job that has begun holds its device, so it hurries as much as the most urgent job behind it. */
  private priorityOf(ticket: Ticket): number {
    if (!this.isRunning(ticket)) return ticket.priority();
    const behind = this.waiting.filter(({ ticket: other }) => other.address === ticket.address && !other.cutsIn);
    return Math.min(...behind.map(({ ticket: other }) => other.priority()));
  }

  /** One pass that builds no list, since it runs before every frame. */
  private candidatesAt(nowMs: number): Candidates {
    let close: Waiter | undefined, begun: Waiter | undefined, command: Waiter | undefined, read: Waiter | undefined;
    let closePriority: number = PRIORITY.command;
    let readDueAtMs = Infinity;
    let wakeAtMs = Infinity;
    for (const waiter of this.waiting) {
      const { ticket } = waiter;
      const isBehindARead = ticket.earliestDueAtMs >= readDueAtMs && !this.isRunning(ticket);
      if (isBehindARead || this.isBlocked(ticket)) continue;
      const notBeforeMs = waiter.notBeforeMs();
      if (notBeforeMs > nowMs) {
        wakeAtMs = Math.min(wakeAtMs, notBeforeMs);
        continue;
      }
      const priority = this.priorityOf(ticket);
      if (priority < closePriority) [close, closePriority] = [waiter, priority];
      if (priority === PRIORITY.command && this.isRunning(ticket)) begun ??= waiter;
      if (priority === PRIORITY.command) command ??= waiter;
      if (priority === PRIORITY.read && ticket.dueAtMs() < readDueAtMs)
        [read, readDueAtMs] = [waiter, ticket.dueAtMs()];
    }
    return { urgent: close ?? begun, command, read, wakeAtMs };
  }

  private choose({ urgent, command, read }: Candidates): Waiter | undefined {
    if (urgent) return urgent;
    if (command && (!read || this.commandsInARow < COMMANDS_BEFORE_A_READ)) {
      this.commandsInARow = read ? this.commandsInARow + 1 : 0;
      return command;
    }
    if (read) this.commandsInARow = 0;
    return read;
  }
}

const isAnothers = (holders: Map<number, Ticket>, ticket: Ticket) => (holders.get(ticket.address) ?? ticket) !== ticket;

export function expired(): FlowmeterError {
  return new FlowmeterError("EXPIRED", "it waited too long for the line and was not sent; poll less, or less often");
}
