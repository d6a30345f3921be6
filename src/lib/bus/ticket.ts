import { type JobKind, MAX_WAIT_MS, PRIORITY, type Priority, type Ticket } from "./queue";
import type { Station } from "./station";

/** After a miss, healthy devices have the line for this long before a doubtful one is asked again. */
const HEALTHY_FIRST_MS = 1000;

/** The part of a close that a job is at: its first frame, a later write, or the read-back. */
export type Urgency = "first" | "further" | "check";

interface Applicant {
  device: { address: number };
  kind: JobKind;
  urgency?: () => Urgency | undefined;
  cutsIn?: boolean;
  passesParked?: boolean;
}

/** Ranks a job by what it does, and by whether its device answers. */
export class JobTicket implements Ticket {
  readonly kind: JobKind;
  readonly address: number;
  readonly cutsIn: boolean;
  readonly waitsForParked: boolean;
  readonly expiresAtMs: number;
  readonly earliestDueAtMs: number;
  /** One of this job's own frames has met silence. */
  hasMissed = false;

  constructor(
    private readonly job: Applicant,
    private readonly station: Station | undefined,
    private readonly arrivedAtMs: number,
    private readonly line: { lastMissAtMs(): number },
  ) {
    this.kind = job.kind;
    this.address = job.device.address;
    this.cutsIn = job.cutsIn ?? false;
    this.waitsForParked = job.kind === "command" && !job.passesParked;
    this.expiresAtMs = arrivedAtMs + MAX_WAIT_MS[job.kind];
    this.earliestDueAtMs = job.kind === "read" && !job.urgency ? arrivedAtMs : -Infinity;
  }

  /** A frame to a silent device holds the line for a whole time-out, so only a job's first may push others back. */
  priority(): Priority {
    const urgency = this.job.urgency?.();
    const health = this.station?.health;
    const isSilent = Boolean(this.station?.misses);
    const isFirstFrame = !this.hasMissed && (urgency === undefined || urgency === "first");
    if (health === "offline" || (isSilent && !isFirstFrame)) return PRIORITY.read;
    if (urgency === undefined) return PRIORITY[this.kind];
    if (urgency !== "first") return urgency === "check" ? PRIORITY.closeCheck : PRIORITY.furtherClose;
    if (isSilent) return PRIORITY.closeOfSilent;
    return health === "online" ? PRIORITY.closeOfAnswering : PRIORITY.closeOfUnknown;
  }

  dueAtMs(): number {
    const { station, arrivedAtMs } = this;
    if (!station?.misses) return arrivedAtMs;
    // A write that met one passing fault must not queue behind the probes of devices that are long gone.
    const waitsForAll = station.misses > 1 || (this.kind === "read" && !this.job.urgency);
    return Math.max(arrivedAtMs, (waitsForAll ? this.line.lastMissAtMs() : station.missedAtMs) + HEALTHY_FIRST_MS);
  }
}
