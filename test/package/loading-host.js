// A stand-in for Node-RED, in a process of its own, that shows what the built package loads.
const EventEmitter = require("node:events");
const vm = require("node:vm");

/** The text of each part of the bundle, as it is compiled. */
const compiled = [];
const { compileFunction } = vm;
vm.compileFunction = (text, ...rest) => (compiled.push(text), compileFunction(text, ...rest));

function host(packageFolder) {
  const [types, nodes, middleware, routes] = [new Map(), new Map(), [], []];
  const addRoute = (path) => routes.push(path);
  require(packageFolder)({
    nodes: {
      registerType: (type, constructor) => types.set(type, constructor),
      createNode: (node, { id }) => nodes.set(id, Object.assign(node, { id })),
      getNode: (id) => nodes.get(id),
      eachNode() {},
    },
    settings: {},
    auth: { needsPermission() {} },
    httpAdmin: { use: (_path, handler) => middleware.push(handler), get: addRoute, post: addRoute, delete: addRoute },
  });
  return {
    types: [...types.keys()],
    add(config) {
      const node = Object.assign(new EventEmitter(), { status() {}, warn() {}, error() {}, send() {} });
      types.get(config.type).call(node, config);
    },
    async ask(id, msg) {
      const node = nodes.get(id);
      const answer = EventEmitter.once(node, "answer");
      const give = (outcome) => node.emit("answer", outcome);
      node.emit("input", msg, give, (error) => error && give({ error: error.message }));
      return (await answer).flat()[0];
    },
    /** Gives the routes that the request may go on to. */
    request() {
      for (const handler of middleware) handler({}, {}, () => {});
      return routes;
    },
  };
}

module.exports = { compiled, host };
