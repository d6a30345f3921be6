import { BusRegistry, type BusLease } from "./bus/registry";
import { type BusSettings, checkAddress, lineName } from "./bus/settings";
import type { Clock } from "./time/clock";
import { FlowmeterError } from "./errors";
import type { OpenLink } from "./link/link";
import { ModemPorts } from "./link/modem-ports";
import { serialLink } from "./link/serial";
import { tcpLink } from "./link/tcp";
import type { Ledger } from "./meter/context";
import type { DeviceSettings } from "./meter/device-settings";
import { Meter } from "./meter/meter";
import { CorrectedTotals } from "./counter/corrected-totals";
import { ResetLog } from "./counter/reset-log";
import { SoftwareOffset } from "./counter/software-offset";
import { Listeners } from "./async/listeners";
import { Shared } from "./async/shared";
import type { SimulatedLine } from "./simulator/line";
import type { Storage } from "./store/versioned-file";
import type { Controller } from "./valve/controller";
import type { ValveName } from "./valve/records";
import { Valves } from "./valve/valves";

export interface OpenMeter {
  meter: Meter;
  controller: Controller;
  line: BusLease;
  /** Names the instrument itself: its line, address and profile. Stored state is filed under it. */
  instrumentKey: string;
  release: () => Promise<void>;
}

/** Loaded for the first simulated line. */
const simulation = () => require("./simulator/index") as typeof import("./simulator/index");

export function valveName(bus: BusSettings, { device, layout }: DeviceSettings, deviceId?: string): ValveName {
  const isSimulated = bus.transport === "simulator";
  return { line: lineName(bus), address: device.address, profile: layout.profile.id, isSimulated, device: deviceId };
}

/** A device's settings as they hold on this bus. Only a simulator supplies what the options leave out. */
export function settingsOn(bus: BusSettings, settings: DeviceSettings): DeviceSettings {
  if (bus.transport !== "simulator") return settings;
  return { ...settings, options: simulation().withSuppliedOptions(settings.layout.profile, settings.options) };
}

/** Everything that one Node-RED shares: its lines, valves, simulators and stored totals. */
export class Plant {
  readonly buses: BusRegistry;
  readonly valves: Valves;
  private readonly modemPorts: ModemPorts;
  private readonly correctedTotals: CorrectedTotals;
  private readonly simulators = new Map<string, SimulatedLine>();
  private readonly ledgers = new Map<string, Shared<Ledger>>();

  /** `linkFor` replaces the hardware. */
  constructor(
    readonly clock: Clock,
    readonly storage: Storage,
    linkFor?: (settings: BusSettings) => OpenLink,
  ) {
    this.buses = new BusRegistry(clock, linkFor ?? ((settings) => this.linkFor(settings)));
    this.modemPorts = new ModemPorts(clock);
    this.valves = new Valves(storage);
    this.correctedTotals = new CorrectedTotals(storage, clock);
  }

  simulator(id: string): SimulatedLine {
    const line = this.simulators.get(id) ?? new (simulation().SimulatedLine)(this.clock);
    this.simulators.set(id, line);
    return line;
  }

  openMeter(bus: BusSettings, stated: DeviceSettings, deviceId?: string): OpenMeter {
    const settings = settingsOn(bus, stated);
    const { device, layout, options } = settings;
    if (bus.transport === "modbus-tcp" && device.crcOrder !== "standard") {
      const advice = "put the gateway in transparent mode and use the transport rtu-tcp";
      throw new FlowmeterError("CONFIG", `a Modbus TCP gateway cannot send its swapped CRC; ${advice}`);
    }
    checkAddress(bus, device.address);
    const line = this.buses.acquire(bus);
    if (bus.transport === "simulator")
      this.simulator(bus.id).host(device.address, layout, options).takeName(device.name);
    line.bind((shared) => shared.attach(device));
    const instrumentKey = `${lineName(bus)} #${device.address} ${layout.profile.id}`;
    const ledger = this.ledgerOf(instrumentKey).acquire();
    const correctedTotal = this.correctedTotals.open(instrumentKey, deviceId);
    const meter = new Meter(settings, line, { ledger: ledger.value, correctedTotal }, this.clock);
    const { valves } = this;
    return {
      meter,
      controller: valves.controllerFor(meter, line, valveName(bus, settings, deviceId)),
      line,
      instrumentKey,
      async release() {
        await Promise.all([valves.records.flush(), line.release()]);
        await Promise.all([ledger.release(), correctedTotal.release()]);
      },
    };
  }

  private ledgerOf(key: string): Shared<Ledger> {
    const ledger =
      this.ledgers.get(key) ??
      new Shared<Ledger>(
        () => ({
          offset: new SoftwareOffset(this.storage, key),
          resets: new ResetLog(this.storage, key),
          totals: new Listeners(),
        }),
        ({ offset, resets }) => Promise.all([offset.close(), resets.saved]),
      );
    this.ledgers.set(key, ledger);
    return ledger;
  }

  private linkFor(settings: BusSettings): OpenLink {
    if (settings.transport === "serial") return serialLink(settings.path, settings);
    if (settings.transport === "simulator") return this.simulator(settings.id).link(settings);
    if (settings.transport === "rtu-tcp-server") return this.modemPorts.link(settings);
    return tcpLink(settings.host, settings.port, this.clock);
  }
}
