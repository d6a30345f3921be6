import { z } from "zod";
import type { Storage, StoredValue } from "../store/versioned-file";
import { countSchema } from "../counter/count";
import { ENDINGS, type Reason } from "./report";

const reasonSchema = z.custom<Reason>((value) => typeof value === "string" && Object.hasOwn(ENDINGS, value));

/** A dose whose result has not gone out, as it last stood. */
const markSchema = z.object({
  nodeId: z.string(),
  target: z.number(),
  unit: z.string(),
  delivered: z.number(),
  elapsedMs: z.number(),
  estimated: z.boolean(),
  /** The instrument's total at that moment, where it bore the dose's own figure out. */
  count: countSchema.optional(),
  bound: z.object({ wallMs: z.number(), rate: z.number() }).optional(),
  reason: reasonSchema.optional(),
  valve: z.enum(["open", "closed"]),
});
export type Mark = z.infer<typeof markSchema>;

const schema = z.object({ lagMs: z.number().optional(), mark: markSchema.optional() });
type Stored = z.infer<typeof schema>;

const LONGEST_LAG_MS = 10_000;

/** What the disk holds for one controller. Several nodes may dose through it, so only the valve's owner writes. */
export class DoseMemory {
  private stored: Stored = {};
  private readonly file: StoredValue<Stored>;
  /** Set where the file is damaged or unreadable, so that a dose may have been running. */
  readonly problem: string | undefined;

  /** `inherited` is a mark that was left under the controller's former port. */
  constructor(storage: Storage, instrumentKey: string, inherited?: Mark) {
    this.file = storage.open({ kind: "dose", version: 1, schema }, instrumentKey);
    const loaded = this.file.load();
    if (loaded.state === "loaded") this.stored = loaded.data;
    else if (loaded.state !== "missing") this.problem = loaded.problem;
    this.stored.mark ??= inherited;
  }

  get mark(): Mark | undefined {
    return this.stored.mark;
  }

  get mayHoldDose(): boolean {
    return this.mark !== undefined || this.problem !== undefined;
  }

  /** What still passes after a close, as a time at the flow before it. So it holds for any flow and amount. */
  get lagMs(): number {
    return this.stored.lagMs ?? 0;
  }

  /** It is saved with the next mark. */
  learn(seenLagMs: number): void {
    const seen = Math.min(Math.max(seenLagMs, 0), LONGEST_LAG_MS);
    this.stored.lagMs = ((this.stored.lagMs ?? seen) + seen) / 2;
  }

  save(mark: Mark | undefined): Promise<void> {
    this.stored = { ...this.stored, mark };
    return this.file.save(this.stored);
  }
}
