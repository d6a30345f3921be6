import { z } from "zod";
import { systemZoneName } from "../lib/history/span";
import { type DeviceDescription, describeDevice, describeUnusable } from "../lib/meter/description";
import { RangeWatch } from "../lib/meter/range-watch";
import { devicesProperties, fieldListSchema } from "../lib/settings/node-properties";
import { isBlank, parseSettings } from "../lib/settings/parse";
import { after } from "../lib/time/clock";
import { startPolling } from "../lib/time/poller";
import { Waiter } from "../lib/time/waiter";
import { DeviceParts, type Part } from "./support/device-parts";
import { type FoundDevice, allDevices, findDevice } from "./support/find-device";
import type { NodeFactory } from "./support/services";
import { Shell } from "./support/shell";
import { doubtful, good } from "./support/status";
import { announceStrandedPages } from "./support/stranded-pages";

const schema = z.object(devicesProperties);
/** How long an input that comes right after a deploy waits for units and ranges. */
const FIRST_RANGE_MS = 2000;

interface Watch extends Part {
  ready: Promise<void>;
  describe(): DeviceDescription;
}

function watch({ id, device }: FoundDevice, staleMs: number, onFault: (error: unknown) => void): Watch {
  const identity = () => ({ id, name: device.name, bus: device.busName() ?? null });
  try {
    const share = device.meter.acquire();
    const range = new RangeWatch(share.value.meter);
    return {
      ready: range.tried,
      describe: () => describeDevice(identity(), share.value, range, staleMs),
      close: () => (range.stop(), share.release().catch(onFault)),
    };
  } catch (error) {
    return { ready: Promise.resolve(), describe: () => describeUnusable(identity(), error), close: async () => {} };
  }
}

export const devicesNode: NodeFactory = (node, config, services) => {
  const shell = new Shell(node);
  const { clock } = services.plant;
  shell.start(() => {
    const { intervalMs, staleMs } = parseSettings(schema, config);
    const onFault = (error: unknown) => shell.raise(error);
    const watches = new DeviceParts(
      services,
      (found) => watch(found, staleMs, onFault),
      () => true,
    );
    shell.onClose(() => watches.close());
    // So that "Line 2" comes before "Line 10".
    const { compare } = new Intl.Collator("en", { numeric: true });

    const describe = (devices: FoundDevice[]) => {
      const list = devices.map((found) => watches.of(found).describe());
      const live = list.filter(({ state }) => state === "live").length;
      shell.show((live === list.length && live > 0 ? good : doubtful)(`${live} / ${list.length}`));
      return list.sort((a, b) => compare(a.name, b.name) || compare(a.id, b.id));
    };

    // The zone that the history answers in, so that a page with no history shows the same times.
    const timeZone = () => services.history.totalizersZone ?? systemZoneName(clock.wallMs());

    const tick = async () => node.send({ payload: describe(allDevices(services)), timeZone: timeZone() });
    if (intervalMs > 0)
      shell.signal.addEventListener(
        "abort",
        startPolling(clock, intervalMs, () => tick().catch(onFault)),
      );

    // Each of our dashboards has this node. Their pages must have started too, hence the wait.
    const announce = async () => announceStrandedPages(services.red);
    shell.signal.addEventListener(
      "abort",
      after(clock, 0, () => void announce().catch(onFault)),
    );

    return async (msg) => {
      const wanted = parseSettings(fieldListSchema, msg.fields, { code: "INVALID_INPUT", prefix: "msg.fields" });
      const isWanted = ({ name }: { name: string }) => isBlank(msg.fields) || wanted.includes(name);
      const asked = () =>
        isBlank(msg.device) ? allDevices(services) : [findDevice(services, msg.device, "msg.device")];
      const waiter = new Waiter(clock);
      void Promise.all(asked().map((found) => watches.of(found).ready)).then(() => waiter.wake());
      await waiter.wait(FIRST_RANGE_MS);
      msg.payload = describe(asked()).map((device) => ({ ...device, fields: device.fields.filter(isWanted) }));
      msg.timeZone = timeZone();
      return msg;
    };
  });
};
