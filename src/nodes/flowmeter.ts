import { join } from "node:path";
import { openBundle } from "./bundle";
import { loadingRoutes } from "./load-failure";
import { type NodeBuilder, registerTypes } from "./node-types";
import type { Red } from "./support/red";

// Node-RED loads this at every start, so it only names the node types. The rest loads with the first node or request.
// It loads with no await, so that nodes are built in Node-RED's own order.

const loadRuntime = () => openBundle(join(__dirname, "../bundle"))("./nodes-runtime.js") as typeof import("./runtime");

export = (red: Red): void => {
  let builder: NodeBuilder | undefined;
  const load = () => (builder ??= loadRuntime().startRuntime(red));
  registerTypes(red, (type, node, config) => load()(type, node, config));
  red.httpAdmin.use("/flowmeter", loadingRoutes(red, load));
};
