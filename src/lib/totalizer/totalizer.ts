import { type Cancel, type Clock, after } from "../time/clock";
import { FlowmeterError, quote } from "../errors";
import type { Storage } from "../store/versioned-file";
import { Account, type Outcome } from "./account";
import { type AccountState, newAccount } from "./account-state";
import type { Archive, ArchivedPeriod } from "./archive";
import { soFar } from "./books";
import { Calendar } from "./calendar";
import { ClockWatch } from "./clock-watch";
import { Directory } from "./directory";
import { Journal } from "./journal";
import { type Incoming, type Reading, keyOf, parseReading } from "./reading";
import { type PeriodRecord, type Report, archivedPeriod, periodReport, recordIn, runningReport } from "./reports";
import type { PeriodKind, TotalizerSettings } from "./settings";

const MAX_METERS = 1000;
const MAX_UNSENT_RECORDS = 10_000;

export interface TotalizerReports {
  onRecord(record: Report): void;
  /** A fault that no input caused. */
  onFault(error: unknown): void;
  /** Is handed every record before it is sent, and again later if it rejects. */
  archive?: Archive;
  /** `account` is as in an `ArchivedPeriod`. */
  onRename?(name: { account: string; meter: string; isSimulated: boolean; since: number }): void;
}

export interface Running extends Report {
  outcome: Outcome;
  warnings?: string[];
}

/** Consumption by period, for every meter that feeds one node. */
export class Totalizer {
  private readonly directory: Directory;
  private readonly clockWatches = new WeakMap<Account, ClockWatch>();
  private readonly clock: Clock;
  private readonly calendar: Calendar;
  private readonly journal: Journal;
  private readonly cancelDamageReport: Cancel | undefined;

  constructor(
    private readonly settings: TotalizerSettings,
    { clock, storage }: { clock: Clock; storage: Storage },
    private readonly key: string,
    reports: TotalizerReports,
  ) {
    this.clock = clock;
    this.calendar = new Calendar(settings);
    this.directory = new Directory(settings.gapMs, ({ state: { id, name, simulated = false, books } }) =>
      reports.onRename?.({ account: `${key}/${id}`, meter: name, isSimulated: simulated, since: books.time + 1 }),
    );
    this.journal = new Journal(storage, key, clock, settings.saveMs, {
      accounts: () => [...this.directory.accounts].map(({ state }) => state),
      archive: async (records) =>
        reports.archive?.keep(records.map((record) => archivedPeriod(key, record, this.calendar))),
      onRecord: (record) => reports.onRecord(periodReport(record, this.calendar)),
      onFault: (error) => reports.onFault(error),
    });
    for (const state of this.journal.loaded) this.open(state).hasCrashed = this.journal.hasCrashed;
    const { damage } = this.journal;
    if (damage === undefined) return;
    const error = new FlowmeterError("STORAGE", `the open periods are lost and start anew, marked partial: ${damage}`);
    this.cancelDamageReport = after(clock, 0, () => reports.onFault(error));
  }

  add(msg: Incoming): Running {
    const name = keyOf(msg, this.settings.keyBy);
    try {
      return this.addReading(name, parseReading(msg, this.clock.wallMs()));
    } catch (error) {
      throw error instanceof FlowmeterError ? new FlowmeterError(error.code, `${name}: ${error.message}`) : error;
    }
  }

  /** Closes a meter's periods where they stand, and gives its last figures. */
  forget(msg: Incoming): Running {
    const name = keyOf(msg, this.settings.keyBy);
    const accounts = this.directory.named(name);
    const shown = accounts.find(({ state }) => !state.simulated) ?? accounts[0];
    if (!shown) throw new FlowmeterError("INVALID_INPUT", `no meter ${quote(name)} is counted; name it in msg.topic`);
    const running = this.running(shown, "skipped");
    for (const account of accounts) {
      account.cut();
      this.directory.remove(account);
      this.sendRecords(account);
    }
    return running;
  }

  /** What the history lacks: each meter's open period as it stands, and closed ones that are on their way there. */
  unstored(kind: PeriodKind, isWanted: (start: number) => boolean): ArchivedPeriod[] {
    const isAsked = (period: Pick<PeriodRecord, "kind" | "start">) => period.kind === kind && isWanted(period.start);
    const archived = (record: PeriodRecord) => archivedPeriod(this.key, record, this.calendar);
    const open = [...this.directory.accounts].flatMap(({ state, shownUnit }) => {
      const identity = { account: state.id, meter: state.name, simulated: state.simulated };
      return soFar(state.books)
        .filter(isAsked)
        .map((period) => ({ ...period, ...identity, revision: state.revision, repeat: false }))
        .map((record) => archived(recordIn(record, [this.settings.unit, shownUnit])));
    });
    return [
      ...this.journal.waiting.filter(isAsked).map(archived),
      // Any closed copy of the same period goes before it.
      ...open.map((period) => ({ ...period, revision: -1, payload: { ...period.payload, open: true } })),
    ];
  }

  stop(): Promise<void> {
    this.cancelDamageReport?.();
    return this.journal.stop();
  }

  private addReading(name: string, reading: Reading): Running {
    if (this.journal.backlog >= MAX_UNSENT_RECORDS) {
      throw new FlowmeterError("QUEUE_FULL", `${MAX_UNSENT_RECORDS} records wait to be saved, so it was not counted`);
    }
    const known = this.directory.find(name, reading);
    if (!known && this.directory.accounts.size >= MAX_METERS) {
      const advice = 'use a second node, or send msg.command "forget" for those that are gone';
      throw new FlowmeterError("OUT_OF_RANGE", `this node already counts ${MAX_METERS} meters; ${advice}`);
    }
    const account = known ?? this.open(newAccount(name, reading));
    const outcome = this.clockWatchOf(account).add(reading);
    // Its first period starts with the first reading that counts.
    if (!known && outcome !== "counted") this.directory.remove(account);
    if (outcome !== "late") account.shownUnit = reading.shownUnit ?? account.shownUnit;
    this.sendRecords(account);
    if (account.hasBreak || outcome === "counted" || outcome === "held") {
      this.journal.saveWithin(!known || account.hasBreak ? 0 : this.settings.saveMs);
    }
    account.hasBreak = false;
    return this.running(account, outcome);
  }

  private open(state: AccountState): Account {
    const account = new Account(state, this.calendar, this.settings);
    this.directory.add(account);
    return account;
  }

  private clockWatchOf(account: Account): ClockWatch {
    const watch = this.clockWatches.get(account) ?? new ClockWatch(account, this.clock, this.calendar);
    this.clockWatches.set(account, watch);
    return watch;
  }

  private sendRecords({ records, shownUnit }: Account): void {
    this.journal.send(records.splice(0).map((record) => recordIn(record, [this.settings.unit, shownUnit])));
  }

  private running({ state, notices, shownUnit }: Account, outcome: Outcome): Running {
    const report = runningReport(state.name, state.books, [this.settings.unit, shownUnit]);
    const warnings = notices.splice(0);
    return {
      ...report,
      outcome,
      ...(state.simulated && { simulated: true }),
      ...(warnings.length > 0 && { warnings }),
    };
  }
}
