import { definePass, exact, expandComposites, InputError, quote, suggest, z } from "tapfold/plugin";

export const expand = definePass({
  name: "expand",
  summary: "Replaces plugins' operations with their logic, so that later passes can work inside them.",
  example: "expand",
  options: z.object({
    operations: z
      .string()
      .meta({ title: "name+…" })
      .optional()
      .describe("The operations to expand. By default, all."),
  }),
  contract: exact(),
  knowsMemories: true,
  run(design, { operations }, context) {
    const known = context.operations.map(({ name }) => name);
    const names = operations?.split("+");
    const stray = names?.find((name) => !known.includes(name));
    if (stray !== undefined)
      throw new InputError(`there is no operation ${quote(stray)}${suggest(stray, known)}`);
    return expandComposites(
      design,
      ({ op }) => op.kind === "composite" && (names?.includes(op.definition.name) ?? true),
    );
  },
});
