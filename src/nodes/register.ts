import type { History, Place } from "../lib/history/history";
import type { Plant } from "../lib/plant";
import { busNode } from "./bus";
import { deviceNode } from "./device";
import { loadingRoutes } from "./load-failure";
import { type NodeBuilder, type NodeType, registerTypes } from "./node-types";
import { readFlowNode } from "./read-flow";
import { Followers } from "./support/followers";
import type { Red } from "./support/red";
import { ConfigNodes, type NodeFactory, type Services } from "./support/services";

// What is imported above loads with the first node. The build makes each `require` below a part that loads by itself.

/** A type's code loads with its first node. So all that a node needs to close a valve is there before it opens one. */
export const NODE_TYPES: Record<NodeType, () => NodeFactory> = {
  "flowmeter-bus": () => busNode,
  "flowmeter-device": () => deviceNode,
  "read-flow": () => readFlowNode,
  "flowmeter-profile": () => (require("./profile") as typeof import("./profile")).profileNode,
  "set-valve": () => (require("./set-valve") as typeof import("./set-valve")).setValveNode,
  "reset-total": () => (require("./reset-total") as typeof import("./reset-total")).resetTotalNode,
  "flowmeter-command": () => (require("./command") as typeof import("./command")).commandNode,
  "flowmeter-status": () => (require("./status") as typeof import("./status")).statusNode,
  "flowmeter-devices": () => (require("./devices") as typeof import("./devices")).devicesNode,
  "flowmeter-totalizer": () => (require("./totalizer") as typeof import("./totalizer")).totalizerNode,
  "flowmeter-history": () => (require("./history") as typeof import("./history")).historyNode,
  "flowmeter-dose": () => (require("./dose") as typeof import("./dose")).doseNode,
  "flowmeter-recipe": () => (require("./recipe") as typeof import("./recipe")).recipeNode,
};

export function newHistory({ clock }: Plant, place: Place): History {
  const { History } = require("../lib/history/history") as typeof import("../lib/history/history");
  return new History(clock, place);
}

function addRoutesAtFirstRequest(services: Services): void {
  let areAdded = false;
  const add = () => {
    if (!areAdded) (require("./admin/index") as typeof import("./admin/index")).registerRoutes(services);
    areAdded = true;
  };
  services.red.httpAdmin.use("/flowmeter", loadingRoutes(services.red, add));
}

/** Adds the editor's routes too. `makeHistory` is called for the first node that uses the history. */
export function nodeBuilder(red: Red, plant: Plant, makeHistory: () => History): NodeBuilder {
  let history: History | undefined;
  const services: Services = {
    red,
    plant,
    get history() {
      return (history ??= makeHistory());
    },
    followers: new Followers(plant.clock),
    buses: new ConfigNodes(red, "bus"),
    devices: new ConfigNodes(red, "device"),
    profiles: new ConfigNodes(red, "profile"),
  };
  addRoutesAtFirstRequest(services);
  return (type, node, config) => NODE_TYPES[type]()(node, config, services);
}

/** Registers every node on a plant that the caller has made, such as one on a fake clock. */
export function register(red: Red, plant: Plant, history?: History): void {
  const makeHistory = () => history ?? newHistory(plant, "nowhere");
  registerTypes(red, nodeBuilder(red, plant, makeHistory));
}
