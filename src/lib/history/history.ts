import { FlowmeterError, quote } from "../errors";
import type { Clock } from "../time/clock";
import type { Archive, ArchivedPeriod } from "../totalizer/archive";
import type { PeriodKind } from "../totalizer/settings";
import { DatabaseThread } from "./database-thread";
import type { ChangesQuery, ConsumptionQuery, TrendQuery } from "./query";
import type { Reading } from "./reading";
import { ReadingQueue } from "./reading-queue";
import {
  type AccountName,
  type Answer,
  HistoryOff,
  type Housekeeping,
  type Output,
  type Row,
  type UnstoredPeriod,
} from "./requests";
import { type Retention, sharedRetention } from "./settings";

export const MAX_WAITING_QUERIES = 20;
/** During a deploy, the node that keeps the most may be away. So nothing is deleted until this long after it. */
const DEPLOY_MS = 60_000;
const KEEP_ALL: Retention = {
  readingDays: Infinity,
  minuteDays: Infinity,
  periodDays: Infinity,
  maxMegabytes: Infinity,
};

/** Where the database is. `nowhere` turns the history off without a word. */
export type Place = { folder: string } | "memory" | "nowhere";

/** A node that uses the history. */
export interface HistoryUser {
  /** A fault that no input caused. */
  onFault(error: unknown): void;
  onWarning(warning: string): void;
  /** Given by a node that stores readings. */
  retention?: Partial<Retention>;
  totalizer?: { id: string; name: string; timeZone: string | undefined };
  /** Given by a totalizer, for a query with `open`. */
  unstored?(kind: PeriodKind, isWanted: (start: number) => boolean): ArchivedPeriod[];
}

const offError = ({ message }: HistoryOff) =>
  new FlowmeterError("STORAGE", `the history is off, because ${message}`, { status: "history is off" });

const withRows = ({ payload, ...facts }: Answer<string>): Answer => ({
  ...facts,
  payload: typeof payload === "string" ? (JSON.parse(payload) as Row[]) : payload,
});

/** The stored periods and readings of one Node-RED. */
export class History {
  private readonly users = new Set<HistoryUser>();
  private readonly thread: DatabaseThread;
  private readonly queue: ReadingQueue;
  /** The first write since the start, which shows whether the history is off. */
  private firstWrite: Promise<void> | undefined;
  private lastQuery: Promise<unknown> = Promise.resolve();
  private waitingQueries = 0;
  /** The ids of the totalizers whose last periods could not be stored. */
  private readonly behind = new Set<string>();
  private usersChangedAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly place: Place,
  ) {
    this.thread = new DatabaseThread(typeof place === "object" ? place.folder : undefined, clock, (damage) => {
      for (const user of this.users) user.onFault(damage);
    });
    this.queue = new ReadingQueue(
      clock,
      async (readings) => {
        const warnings = await this.database().ask("store", { ...this.housekeeping(), readings });
        for (const warning of warnings) this.historyNodes()[0]?.onWarning(warning);
      },
      (error) => this.historyNodes().forEach((user) => user.onFault(error)),
    );
  }

  /** Readings wait in memory, because the last write failed. */
  get isFailing(): boolean {
    return this.queue.failure !== undefined;
  }

  /** The zone of the running totalizers, if they have but one. Their days are what "yesterday" should mean. */
  get totalizersZone(): string | undefined {
    const zones = new Set([...this.users].flatMap(({ totalizer }) => (totalizer ? [totalizer.timeZone] : [])));
    return zones.size === 1 ? [...zones][0] : undefined;
  }

  /** Gives the function that ends the use. After the last user, the files are closed. */
  use(user: HistoryUser): () => Promise<void> {
    this.users.add(user);
    this.usersChangedAtMs = this.clock.nowMs();
    return async () => {
      if (user.retention) await this.queue.flush();
      this.users.delete(user);
      this.usersChangedAtMs = this.clock.nowMs();
      if (this.historyNodes().length === 0) this.queue.stop();
      if (this.users.size > 0 || this.place === "memory") return;
      this.firstWrite = this.queue.failure = undefined;
      await this.thread.stop();
    };
  }

  /** Where one totalizer keeps its periods. */
  archive(totalizer: string, onOff: (warning: string) => void): Archive {
    let hasWarned = this.place === "nowhere";
    return {
      keep: async (periods) => {
        try {
          if (periods.length > 0) await this.database().ask("keep", { ...this.housekeeping(), totalizer, periods });
          this.behind.delete(totalizer);
        } catch (error) {
          this.behind.add(totalizer);
          if (!(error instanceof HistoryOff)) throw error;
          if (!hasWarned) onOff(`closed periods are sent but not stored: ${offError(error).message}`);
          hasWarned = true;
        }
      },
    };
  }

  /** Tells of a meter's new name before a period closes under it. A failure does no harm: that period tells too. */
  rename(name: AccountName): void {
    if (this.place !== "nowhere") this.thread.ask("name", [name]).catch(() => undefined);
  }

  /** Resolves once the reading is queued. It is on the disk within `saveMs`, or the users get a fault. */
  async add(reading: Reading, saveMs: number): Promise<void> {
    if (!(this.queue.failure instanceof HistoryOff) && reading.values.length > 0) {
      this.queue.add(reading, saveMs);
      await (this.firstWrite ??= this.queue.flush());
    }
    if (this.queue.failure instanceof HistoryOff) throw offError(this.queue.failure);
  }

  consumption(query: ConsumptionQuery): Promise<Answer> {
    return this.inTurn(async () => {
      const totalizer = this.idOf(query.totalizer);
      const answer = await this.database().ask("consumption", { ...query, totalizer, unstored: this.unstored(query) });
      answer.warnings.push(...(await this.whyIncomplete()));
      return withRows(answer);
    });
  }

  changes(query: ChangesQuery): Promise<Output<"changes">> {
    return this.inTurn(() => this.database().ask("changes", query));
  }

  trend(query: TrendQuery): Promise<Answer> {
    return this.inTurn(async () => {
      if (this.queue.length > 0) await this.queue.flush();
      const unsaved = this.isFailing ? this.queue.length : 0;
      const answer = await this.database().ask("trend", query);
      if (unsaved > 0) answer.warnings.push("the newest readings wait for the disk, and are not in this trend");
      return withRows(answer);
    });
  }

  /** Queries wait here and not in the thread, so that a closed period waits for one of them at most. */
  private async inTurn<T>(query: () => Promise<T>): Promise<T> {
    if (this.waitingQueries >= MAX_WAITING_QUERIES) {
      throw new FlowmeterError("QUEUE_FULL", `${MAX_WAITING_QUERIES} queries are waiting; ask less often`);
    }
    this.waitingQueries++;
    const answer = this.lastQuery.then(query);
    this.lastQuery = answer.catch(() => undefined);
    try {
      return await answer;
    } catch (error) {
      throw error instanceof HistoryOff ? offError(error) : error;
    } finally {
      this.waitingQueries--;
    }
  }

  private unstored({ open, period, from, to }: ConsumptionQuery): UnstoredPeriod[] {
    if (!open) return [];
    return [...this.users].flatMap((user) => {
      const periods = user.unstored?.(period, (start) => from <= start && start < to) ?? [];
      return periods.map((one) => ({ ...one, totalizer: user.totalizer?.id ?? "" }));
    });
  }

  /** A sum of too few periods looks as good as any other, so each answer tells. */
  private async whyIncomplete(): Promise<string[]> {
    const warnings: string[] = [];
    if ([...this.users].some(({ totalizer }) => totalizer && this.behind.has(totalizer.id))) {
      warnings.push("the newest periods wait for the disk, and are not in this answer");
    }
    const damaged = await this.thread.damagedPeriods();
    if (damaged) warnings.push(`periods may be missing after damage; to end this warning, move ${damaged} away`);
    return warnings;
  }

  /** What names no running totalizer may be the id of one that was deleted. */
  private idOf(nameOrId: string | undefined): string | undefined {
    const named = [...this.users].flatMap(({ totalizer }) => (totalizer?.name === nameOrId ? (totalizer ?? []) : []));
    if (named.length < 2) return named[0]?.id ?? nameOrId;
    throw new FlowmeterError("INVALID_INPUT", `several totalizers are named ${quote(nameOrId)}; give one's id`);
  }

  private database(): DatabaseThread {
    if (this.place === "nowhere") throw new HistoryOff("it has no folder");
    return this.thread;
  }

  private historyNodes(): HistoryUser[] {
    return [...this.users].filter(({ retention }) => retention);
  }

  private housekeeping(): Housekeeping {
    const nowMs = this.clock.nowMs();
    const stated = this.historyNodes().map((user) => user.retention ?? {});
    const retention = nowMs - this.usersChangedAtMs < DEPLOY_MS ? KEEP_ALL : sharedRetention(stated);
    return { nowMs, wallMs: this.clock.wallMs(), retention };
  }
}
