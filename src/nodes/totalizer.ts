import { ReportLimiter } from "./support/report-limiter";
import type { HistoryUser } from "../lib/history/history";
import { isBlank, parseSettings } from "../lib/settings/parse";
import type { Report } from "../lib/totalizer/reports";
import { totalizerSchema } from "../lib/totalizer/settings";
import { Totalizer } from "../lib/totalizer/totalizer";
import type { Message, Status } from "./support/red";
import { type NodeFactory, nameOf } from "./support/services";
import { Shell } from "./support/shell";
import { amount, doubtful, good } from "./support/status";

function withReport(msg: Message, { payload, ...facts }: Report): Message {
  msg.payload = payload;
  msg.meter = facts;
  if (isBlank(msg.topic)) msg.topic = facts.name;
  return msg;
}

function statusOf({ name, payload, units, exact }: Report): Status {
  const figure = "day" in exact ? "day" : (Object.keys(exact)[0] ?? "total");
  return good(`${name} ${amount(Number(Number(payload[figure]).toPrecision(6)), units[figure])}`);
}

export const totalizerNode: NodeFactory = (node, config, { plant, history }) => {
  const shell = new Shell(node);
  shell.start(() => {
    const [faults, warnings] = [new ReportLimiter(plant.clock), new ReportLimiter(plant.clock)];
    const settings = parseSettings(totalizerSchema, config);
    const onWarning = (warning: string) => node.warn(warning);
    const onFault = (error: unknown) => {
      if (shell.signal.aborted || faults.shouldReport(shell.failure(error).message)) shell.raise(error);
    };
    const identity = { id: node.id, name: nameOf(config, node.id), timeZone: settings.timeZone };
    const user: HistoryUser = { onFault, onWarning, totalizer: identity };
    shell.onClose(history.use(user));
    const totalizer = new Totalizer(settings, plant, node.id, {
      onRecord: (record) => node.send([null, withReport({}, record)]),
      onFault,
      onRename: (name) => history.rename(name),
      archive: history.archive(node.id, onWarning),
    });
    user.unstored = (kind, isWanted) => totalizer.unstored(kind, isWanted);
    shell.onClose(() => totalizer.stop());

    return async (msg) => {
      const running = msg.command === "forget" ? totalizer.forget(msg) : totalizer.add(msg);
      for (const warning of running.warnings ?? []) {
        if (warnings.shouldReport(running.name + warning)) node.warn(`${running.name}: ${warning}`);
      }
      shell.show(running.outcome === "late" ? doubtful("late reading") : statusOf(running));
      return withReport(msg, running);
    };
  });
};
