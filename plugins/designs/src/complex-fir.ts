import { Builder, defineGenerator, designName, firTaps, type Signal, z } from "tapfold/plugin";
import { fir, FORMS } from "./fir.js";

export const complexFir = defineGenerator({
  name: "complex-fir",
  summary: "A FIR filter with complex taps, from x_re and x_im to y_re and y_im.",
  description:
    "The real and the imaginary parts of the taps are rounded to one type, as `fir` rounds its taps.",
  takes: ["complex", "fir"],
  isDefault: true,
  options: fir.options
    .pick({
      inputType: true,
      coefficientType: true,
      outputType: true,
      round: true,
      overflow: true,
      form: true,
      name: true,
    })
    .extend({ realInput: z.boolean().default(false).describe("The input is the one port x.") }),
  generate({ inputType, coefficientType, outputType, round, overflow, form, name, realInput }, context) {
    const { values } = firTaps(context, coefficientType);
    const count = context.coefficients?.kind === "complex" ? values.length / 2 : values.length;
    const build = new Builder(name ?? designName(context, "complex_fir"));
    const filtered = (port: string): Signal[] => {
      const x = build.input(port, inputType);
      return [values.slice(0, count), values.slice(count)].map((taps) => FORMS[form](build, x, taps));
    };

    // (h + jg)(u + jv) = hu − gv + j(gu + hv)
    const [hu, gu] = filtered(realInput ? "x" : "x_re");
    const [hv, gv] = realInput ? [] : filtered("x_im");
    const parts = realInput ? { y_re: hu, y_im: gu } : { y_re: build.sub(hu, gv), y_im: build.add(gu, hv) };
    for (const [port, sum] of Object.entries(parts))
      build.output(port, outputType ? build.quantize(sum, outputType, { round, overflow }) : sum, outputType);
    const design = build.finish();

    for (const { name: port, signal, type } of design.outputs) {
      const { op, operands } = design.nodes[signal.node];
      if (op.kind !== "quantize") continue;
      const { min, max } = design.rangeOf(operands[0]);
      if ([min, max].some((peak) => !type.holds(peak.round(type.fraction, round))))
        context.warn(
          `${port} can reach ${min} and ${max}, which is beyond ${type}; there it will ${overflow}`,
        );
    }
    return design;
  },
});
