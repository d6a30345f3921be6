import { z } from "zod";
import { FlowmeterError, hasCode, messageOf } from "../errors";
import type { Result } from "../meter/context";
import type { Meter } from "../meter/meter";
import { decimal } from "../numbers/decimal";
import { setValveProperties } from "../settings/node-properties";
import { parseSettings } from "../settings/parse";
import type { GasFacts } from "../units/gas-facts";
import type { SetPayload } from "./applied";
import type { Controller } from "./controller";
import { type AlarmReports, watchDeviation } from "./deviation-alarm";
import type { Debtor } from "./records";
import { writeSafeValue } from "./safe-value";
import { controlFor } from "./scale";
import { type SetpointLimits, isClose } from "./set-request";
import { type Setpoint, parseSetpoint } from "./setpoint";
import { Watchdog } from "./watchdog";

const schema = z.object(setValveProperties);
type Settings = z.output<typeof schema>;

export interface GuardReports extends AlarmReports {
  /** The watchdog has written the safe value. */
  onWatchdog(result: Result<SetPayload>): void;
}

function limitsIn({ mode, min, max, rampPerSecond }: Settings): SetpointLimits {
  if (min !== undefined && max !== undefined && min > max) {
    throw new FlowmeterError("CONFIG", `min (${min}) is above max (${max})`);
  }
  const exact = (value: number | undefined) => (value === undefined ? undefined : decimal(value));
  return { mode, min: exact(min || undefined), max: exact(max), rampPerSecond: exact(rampPerSecond || undefined) };
}

function safeSetpointOf({ safeValue, mode }: Settings): Setpoint {
  try {
    return parseSetpoint(safeValue, mode);
  } catch (error) {
    throw new FlowmeterError("CONFIG", `safeValue: ${messageOf(error)}`);
  }
}

/** Throws for what is wrong whatever the device. */
export function parseGuardSettings(config: unknown) {
  const settings = parseSettings(schema, config);
  return { ...settings, limits: limitsIn(settings), safeSetpoint: safeSetpointOf(settings) };
}

/** One node's use of a valve: its limits, ramp, watchdog, alarm and safe value. */
export class ValveGuard {
  private readonly controller: Controller;
  private readonly settings: ReturnType<typeof parseGuardSettings>;
  private readonly watchdog: Watchdog | undefined;
  /** The safe values that are still being tried. They never reject. */
  private readonly safeWrites = new Set<Promise<void>>();
  private newestSafeWrite: AbortController | undefined;

  constructor(
    { meter, controller }: { meter: Meter; controller: Controller },
    config: unknown,
    private readonly signal: AbortSignal,
    private readonly reports: GuardReports,
  ) {
    this.controller = controller;
    this.settings = parseGuardSettings(config);
    const { watchdogMs, safeOnStop, alarmPercent, alarmDelayMs } = this.settings;
    if (alarmPercent) {
      controlFor(meter.profile, "flow");
      meter.reader.checkFields(["flow"], "CONFIG");
    }
    if (safeOnStop || watchdogMs > 0) this.checkSafeValue();

    const { clock } = controller.context;
    if (watchdogMs > 0) this.watchdog = new Watchdog(clock, watchdogMs, () => this.setSafeValue("watchdog"));
    // At once, because a request in flight to a silent device can use up Node-RED's time for stopping.
    signal.addEventListener("abort", () => {
      this.watchdog?.stop();
      if (safeOnStop) this.setSafeValue("stop");
    });
    if (alarmPercent) {
      const rule = { percent: alarmPercent, delayMs: alarmDelayMs };
      signal.addEventListener("abort", watchDeviation(meter, controller, rule, signal, reports));
    }
  }

  /** `flowUnit` and `source` are the unit and the gas of a reading's flow, where the payload is one. */
  async set(
    payload: unknown,
    flowUnit: string | undefined,
    onRamp: () => void,
    source?: GasFacts,
  ): Promise<Result<SetPayload>> {
    const [{ limits }, { signal }] = [this.settings, this];
    const setpoint = parseSetpoint(payload, this.settings.mode, flowUnit, source);
    const input = this.watchdog?.input();
    const onAccepted = () => {
      input?.accepted();
      if (limits.rampPerSecond && !setpoint.closes) onRamp();
    };
    try {
      return await this.controller.set({ setpoint, limits, expiresMs: this.settings.expiresMs, signal, onAccepted });
    } catch (error) {
      if (hasCode(error, "INVALID_INPUT", "OUT_OF_RANGE", "UNSUPPORTED", "CONFIG")) input?.refused();
      throw error;
    }
  }

  /** Wait for it before the port closes. */
  async stopped(): Promise<void> {
    await Promise.all(this.safeWrites);
  }

  /** Better to learn now that the safe value would be refused than when it is needed. */
  private checkSafeValue(): void {
    const [{ safeSetpoint }, { controller }] = [this.settings, this];
    const { device, profile } = controller.context;
    if (device.readOnly) throw new FlowmeterError("CONFIG", "it is marked read-only, so no safe value can be written");
    if (isClose({ setpoint: safeSetpoint }, false)) return controller.checkClose(safeSetpoint.mode);
    controlFor(profile, safeSetpoint.mode);
    const report = (error: unknown) =>
      this.reports.onFault(new FlowmeterError("CONFIG", `safeValue: ${messageOf(error)}`));
    controller
      .scale(safeSetpoint.mode, this.signal, [safeSetpoint])
      .then(
        (scale) => scale.within(safeSetpoint),
        (error: unknown) => {
          // A wrong option stays wrong. An instrument that is out of reach now is checked when the value is written.
          if (hasCode(error, "CONFIG")) throw error;
        },
      )
      .catch(report);
  }

  private setSafeValue(by: Debtor): void {
    const { reports, signal: stopping } = this;
    const [earlier, own] = [this.newestSafeWrite, new AbortController()];
    this.newestSafeWrite = own;
    const onTrouble = (error: unknown) => {
      if (!own.signal.aborted) reports.onFault(error);
    };
    const owed = { by, onTrouble, replaced: own.signal };
    const write = writeSafeValue(this.controller, { setpoint: this.settings.safeSetpoint, owed, stopping })
      .then((result) => {
        if (result && !stopping.aborted) reports.onWatchdog(result);
      })
      .catch(onTrouble)
      .finally(() => this.safeWrites.delete(write));
    this.safeWrites.add(write);
    earlier?.abort();
  }
}
