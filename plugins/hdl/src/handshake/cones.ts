import { algorithmPorts, type Design, type InputPort, sideband } from "tapfold/plugin";

function closure(
  size: number,
  seeds: Iterable<number>,
  next: (node: number) => Iterable<number>,
): Uint8Array {
  const isIn = new Uint8Array(size);
  const pending = [...seeds];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (isIn[node]) continue;
    isIn[node] = 1;
    for (const other of next(node)) pending.push(other);
  }
  return isIn;
}

/** 1 for each node that `isSeed`, and for all that depends on one. */
export function downstream({ nodes, readers }: Design, isSeed: (node: number) => unknown): Uint8Array {
  return closure(nodes.length, [...nodes.keys()].filter(isSeed), (node) =>
    readers.head.subarray(readers.start[node], readers.start[node + 1]),
  );
}

/** 1 for each seed, and for all that one depends on. */
export function upstream({ nodes }: Design, seeds: Iterable<number>): Uint8Array {
  return closure(nodes.length, seeds, (id) => nodes[id].operands.map(({ node }) => node));
}

/** The part of a design that holds its settings, which no handshake stalls. */
export interface Settings {
  /** Whether a node depends on sideband inputs and on nothing else that changes. */
  has(node: number): boolean;
  /** Whether a node is a memory that only such nodes write. Its read port may serve the samples. */
  writes(node: number): boolean;
}

export function settingsOf(design: Design): Settings {
  const { nodes, depths } = design;
  const isSideband = (id: number): boolean =>
    nodes[id].op.kind === "input" && sideband.of(nodes[id]) === true;
  const isSet = downstream(design, isSideband);
  const varies = (node: number): boolean =>
    !design.constantOf({ node, delay: 0 }) || !design.constantOf({ node, delay: depths[node] });
  const isPaced = downstream(design, (id) => !isSet[id] && varies(id));
  const has = (node: number): boolean => isSet[node] === 1 && !isPaced[node];
  return {
    has,
    writes(id) {
      const port = nodes[id].operands.slice(1);
      return (
        nodes[id].op.kind === "memory" &&
        port.some(({ node }) => has(node)) &&
        port.every(({ node }) => !isPaced[node])
      );
    },
  };
}

/** The names of the sideband inputs that no register or memory of the settings stores. */
export function unstoredSettings(design: Design): string[] {
  const { nodes, inputs, components } = design;
  const settings = settingsOf(design);
  const stores = nodes.flatMap(({ operands }, id) => {
    if (settings.writes(id)) return operands.slice(1).map(({ node }) => node);
    return settings.has(id) && components.cyclic[id] ? id : [];
  });
  const isStored = upstream(design, stores);
  const isLoose = ({ node }: InputPort): boolean => settings.has(node) && !isStored[node];
  return algorithmPorts(design).inputs.flatMap(({ name, lanes }) =>
    lanes.some((at) => isLoose(inputs[at])) ? name : [],
  );
}
