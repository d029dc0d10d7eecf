import { Graph } from "@dagrejs/graphlib";
import type { Design } from "../ir/design.js";

/** A graphlib view: a vertex for each node id, labelled with the node, and an edge for each operand, labelled `{ operand, delay }`. */
export function toGraph(design: Design): Graph {
  const graph = new Graph({ multigraph: true });
  design.nodes.forEach((node, id) => graph.setNode(`${id}`, node));
  design.nodes.forEach(({ operands }, id) =>
    operands.forEach(({ node, delay }, operand) =>
      graph.setEdge(`${node}`, `${id}`, { operand, delay }, `${operand}`),
    ),
  );
  return graph;
}
