import { z } from "zod";
import { Listeners } from "../async/listeners";
import { FlowmeterError, messageOf } from "../errors";
import type { Storage, StoredValue } from "../store/versioned-file";
import type { Cancel } from "../time/clock";
import { SET_MODES } from "./setpoint";

/** The tasks that claim a valve. What this file says of a dose holds for each of them. */
const CLAIMANTS = ["dose", "recipe"] as const;
export type ClaimantKind = (typeof CLAIMANTS)[number];
const DEBTORS = ["stop", "watchdog", ...CLAIMANTS] as const;
export type Debtor = (typeof DEBTORS)[number];

const isClaimant = (debtor: Debtor | undefined) => CLAIMANTS.some((kind) => kind === debtor);

const nameSchema = z.object({
  line: z.string(),
  address: z.int(),
  profile: z.string(),
  isSimulated: z.boolean(),
  /** The device node's id, which stays when its port is corrected. */
  device: z.string().optional(),
});
const owedSchema = z.object({ by: z.enum(DEBTORS), mode: z.enum(SET_MODES) });
const entrySchema = nameSchema.extend({
  owed: owedSchema.optional(),
  isForced: z.boolean().optional(),
  /** What others have done since a dose left its close unmade. */
  afterDose: z.enum(["closed", "opened"]).optional(),
});
const schema = z.object({ valves: z.array(entrySchema) });

export type ValveName = z.infer<typeof nameSchema>;
export type OwedClose = z.infer<typeof owedSchema>;
type Entry = z.infer<typeof entrySchema>;

/** What must be known of one valve after a restart. It is never an opening. */
export interface ValveRecord {
  /** A close that is owed, and that nothing is trying to make any more. */
  abandonedClose(): OwedClose | undefined;
  /** What it returns takes the entry back, for one who has not touched the valve after all. */
  owe(close: OwedClose): Cancel;
  /** Resolves once every change so far is on the disk. Rejects with `STORAGE`. */
  saved(): Promise<void>;
  /** Whoever owed the close has stopped trying. */
  abandon(): void;
  /** No close is owed any more. `byOthers` says how that came about, unless a dose holds the valve and knows of it. */
  settle(byOthers: Entry["afterDose"]): void;
  /** A newer set-point has taken the place of a dose's close, so no dose node must make that close now. */
  isOpenedAfterDose(): boolean;
  /** A close of ours has put it into a mode that the next set-point must undo. */
  isForced(): boolean;
  setForced(isForced: boolean): void;
  /** Why the last change is not on the disk. */
  problem(): string | undefined;
}

/** One file for all valves, since a stop changes all of them at once. */
export class ValveRecords {
  readonly abandonments = new Listeners<void>();
  private entries: Entry[] = [];
  /** The entries whose close something is still trying to make. */
  private readonly attended = new WeakSet<Entry>();
  private readonly file: StoredValue<z.infer<typeof schema>>;
  private isLoaded = false;
  private loss: string | undefined;
  private problem: string | undefined;
  private saving = Promise.resolve();
  private isSaveWaiting = false;

  constructor(storage: Storage) {
    this.file = storage.open({ kind: "valves", version: 1, schema }, "valves");
  }

  get isEmpty(): boolean {
    return this.all().length === 0;
  }

  /** Why the stored entries are lost. It is given once. */
  takeLoss(): string | undefined {
    this.all();
    const { loss } = this;
    this.loss = undefined;
    return loss;
  }

  /** Never rejects. A save that has failed is tried once more. */
  async flush(): Promise<void> {
    await this.saving;
    if (this.problem !== undefined) this.save();
    await this.saving;
  }

  of(name: ValveName): ValveRecord {
    this.followDevice(name);
    const here = () => this.all().filter(({ line, address }) => line === name.line && address === name.address);
    const own = () => here().find(({ profile }) => profile === name.profile);
    const ownOrNew = () => {
      const entry: Entry = own() ?? { ...name };
      if (!this.entries.includes(entry)) this.entries.push(entry);
      return entry;
    };
    return {
      abandonedClose: () => {
        const entry = own();
        return entry && !this.attended.has(entry) ? entry.owed : undefined;
      },
      owe: (owed) => {
        const entry = ownOrNew();
        this.attended.add(entry);
        const before = { owed: entry.owed, afterDose: entry.afterDose };
        const isNews = !entry.owed || (isClaimant(owed.by) && entry.owed.by !== owed.by);
        if (isNews)
          this.change(entry, { owed, device: name.device, ...(isClaimant(owed.by) && { afterDose: undefined }) });
        return () => {
          if (entry.owed === owed) this.change(entry, before);
        };
      },
      saved: async () => {
        await this.flush();
        if (this.problem !== undefined) throw new FlowmeterError("STORAGE", this.problem);
      },
      abandon: () => {
        const entry = own();
        if (entry?.owed && this.attended.delete(entry)) this.abandonments.emit();
      },
      settle: (byOthers) => {
        for (const entry of here()) {
          const isAfterDose = isClaimant(entry.owed?.by) || entry.afterDose === "closed";
          const afterDose = isAfterDose ? byOthers : entry.afterDose;
          if (entry.owed || afterDose !== entry.afterDose) this.change(entry, { owed: undefined, afterDose });
        }
      },
      isOpenedAfterDose: () => own()?.afterDose === "opened",
      isForced: () => own()?.isForced ?? false,
      setForced: (isForced) => {
        if (isForced !== (own()?.isForced ?? false)) this.change(ownOrNew(), { isForced });
      },
      problem: () => this.problem,
    };
  }

  /** Another address or profile is another instrument. Another port is taken for the same one under a new name. */
  private followDevice(name: ValveName): void {
    const keys = ["device", "address", "profile", "isSimulated"] as const;
    const moved = this.all().find((entry) => entry.line !== name.line && keys.every((key) => entry[key] === name[key]));
    if (!moved || name.device === undefined) return;
    this.attended.delete(moved);
    this.change(moved, { line: name.line });
  }

  private all(): Entry[] {
    if (this.isLoaded) return this.entries;
    this.isLoaded = true;
    const loaded = this.file.load();
    if (loaded.state === "loaded") this.entries = loaded.data.valves;
    else if (loaded.state !== "missing") this.loss = loaded.problem;
    // Or it would be found damaged at every start.
    if (loaded.state === "damaged") this.save();
    return this.entries;
  }

  private change(entry: Entry, changes: Partial<Entry>): void {
    Object.assign(entry, changes);
    this.entries = this.entries.filter(({ owed, isForced, afterDose }) => [owed, isForced, afterDose].some(Boolean));
    this.save();
  }

  /** Changes that come while a save is under way share the next one. */
  private save(): void {
    if (this.isSaveWaiting) return;
    this.isSaveWaiting = true;
    this.saving = this.saving.then(async () => {
      this.isSaveWaiting = false;
      this.problem = await this.file.save({ valves: this.entries }).then(() => undefined, messageOf);
    });
  }
}
