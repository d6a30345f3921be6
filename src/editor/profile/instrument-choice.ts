import { deviceInPanel } from "../commission";
import { draftOf } from "../commission/request";
import { factoryAddressOf, optionsOf } from "../support/devices";
import { asText } from "../support/dom";
import { configNode, configNodes } from "../support/profiles";
import type { Properties } from "../support/red";
import type { Editing } from "./editing";
import { type Options, offer, selectBox, textBox } from "./widgets";

/** As text, since it may be an environment variable. */
const stationOf = (device: Properties) => asText(device.address).trim() || String(factoryAddressOf(device));

/** The bus and the address to read from. They start as those of a device that uses this profile. */
export class InstrumentChoice {
  readonly bus: HTMLSelectElement;
  readonly station: HTMLInputElement;
  readonly hasBus: boolean;
  readonly hasDevice: boolean;

  constructor(
    private readonly editing: Editing,
    busLabel: string,
    stationLabel: string,
  ) {
    const buses = configNodes("flowmeter-bus");
    const [device] = this.devices();
    const own = configNode(device?.bus, "flowmeter-bus");
    const options: Options = buses.map((bus) => [bus.id, bus._def.label.call(bus)]);
    this.bus = selectBox(busLabel);
    offer(this.bus, options, own?.id ?? buses[0]?.id ?? "");
    this.station = textBox(stationLabel, 4);
    this.station.value = stationOf(device ?? {});
    this.hasBus = buses.length > 0;
    this.hasDevice = own !== undefined;
  }

  /** With the options of the device that is there, if there is one. */
  chosen() {
    const bus = configNode(this.bus.value, "flowmeter-bus");
    const station = this.station.value.trim();
    const device = this.devices().find((it) => it.bus === bus?.id && stationOf(it) === station);
    return { bus: bus && draftOf(bus), station, options: optionsOf(device) };
  }

  /** First is the one whose panel the user came from, which may not be saved yet. */
  private devices(): Properties[] {
    const { id } = this.editing.panel.node;
    const saved = configNodes("flowmeter-device").filter(({ customProfile }) => customProfile === id);
    const edited = deviceInPanel();
    return edited ? [edited, ...saved] : saved;
  }
}
