import { parse as parsePath } from "node:path";
import { z } from "zod";
import type { OperationDefinition } from "../ir/composite.js";
import { Design } from "../ir/design.js";
import { arrange, type DraftOutput } from "../ir/draft.js";
import { delayDepths } from "../ir/node.js";
import { checkTiming, PLAIN_TIMING, type Timing } from "../ir/timing.js";
import type { Exact } from "../number/exact.js";
import { type Diagnostic, InputError, located, type Location } from "../support/errors.js";
import { parseOptions } from "../support/options.js";
import { quote, suggest } from "../support/suggest.js";
import { ExpressionParser, readDelay, readOption, readType } from "./expression.js";
import { compositeFunction, CORE_FUNCTIONS, type LanguageFunction } from "./functions.js";
import { Literals } from "./literals.js";
import { NAME, Scanner } from "./scanner.js";
import { Scope } from "./scope.js";
import { SourceFile } from "./source.js";

export interface ParseSettings {
  /** The plugins' operations that the text may call. */
  readonly operations?: Iterable<OperationDefinition>;
  readonly report?: (diagnostic: Diagnostic) => void;
}

const ASSIGNMENT = /[A-Za-z_]\w*\s*[=[]/y;
const COEFFICIENTS = /^\s*coefficients\s+[^\s=[]/i;
const TIMING = z
  .object({ latency: z.int(), cyclesPerSample: z.int(), samplesPerCycle: z.int(), channels: z.int() })
  .partial();

class DesignParser {
  private readonly scope = new Scope();
  private readonly literals = new Literals();
  private readonly functions: ReadonlyMap<string, LanguageFunction>;
  private readonly inputs: number[] = [];
  private readonly outputs: DraftOutput[] = [];
  /** Where each thing that may be said only once was said. */
  private readonly said = new Map<string, Location>();
  private name: string;
  private timing: Timing = PLAIN_TIMING;

  private readonly statements = new Map<string, (scanner: Scanner, location: Location) => void>([
    ["design", (scanner, location) => this.designName(scanner, location)],
    ["input", (scanner) => scanner.list(() => this.input(scanner))],
    ["output", (scanner) => scanner.list(() => this.output(scanner))],
    ["initial", (scanner) => this.initial(scanner)],
    ["coefficients", (scanner, location) => this.coefficients(scanner, location)],
    ["timing", (scanner, location) => this.readTiming(scanner, location)],
    ["keep", (scanner) => scanner.list(() => (this.scope.nodes[this.reference(scanner).node].keep = true))],
  ]);

  constructor(
    private readonly source: SourceFile,
    private readonly settings: ParseSettings,
  ) {
    this.name = parsePath(source.path).name;
    const added = [...(settings.operations ?? [])].map(
      (definition) => [definition.name, compositeFunction(definition)] as const,
    );
    this.functions = new Map([...added, ...CORE_FUNCTIONS]);
  }

  parse(): Design {
    const { scope, source } = this;
    const lines = source.text.split("\n").map((line) => line.replace(/#.*/s, ""));
    // The coefficient type governs literals on earlier lines too, so its statement is read first.
    for (const wanted of [true, false]) {
      lines.forEach(
        (line, index) =>
          COEFFICIENTS.test(line) === wanted && this.statement(new Scanner(line, source.path, index + 1)),
      );
    }
    scope.close();
    this.reportLosses();
    const { name, timing, inputs, outputs } = this;
    return Design.assemble(
      arrange({ name, timing, nodes: scope.nodes, inputs, outputs }, () => true, [
        ...inputs,
        ...scope.defined,
      ]),
      false,
    );
  }

  private statement(scanner: Scanner): void {
    if (scanner.atEnd) return;
    const { location } = scanner;
    located(location, () => {
      if (scanner.peek(ASSIGNMENT)) return this.assignment(scanner, location);
      const word = scanner.expect(NAME, 'a statement such as "y = a + b"');
      const read = this.statements.get(word.toLowerCase());
      if (!read)
        throw new InputError(
          `${quote(word)} starts no statement, and no "=" follows it${suggest(word, this.statements.keys())}`,
        );
      read(scanner, location);
    });
    if (scanner.peek(/,\d/y))
      throw new InputError("a decimal takes a point here, not a comma", scanner.location);
    if (!scanner.atEnd) scanner.unexpected("an operator or the end of the line");
  }

  private assignment(scanner: Scanner, location: Location): void {
    const name = scanner.expect(NAME);
    if (readDelay(scanner) > 0)
      throw new InputError(`only ${name}[n] can be defined; give its past with "initial ${name} = …"`);
    scanner.expect("=");
    this.scope.define(
      name,
      new ExpressionParser(scanner, this.scope, this.literals, this.functions).expression(),
      location,
    );
  }

  private once(what: string, location: Location): void {
    const earlier = this.said.get(what);
    if (earlier)
      throw new InputError(
        `"${what}" is already given on line ${earlier.line}; keep one of the two`,
        location,
      );
    this.said.set(what, location);
  }

  private reference(scanner: Scanner): { name: string; node: number; location: Location } {
    const { location } = scanner;
    const name = scanner.expect(NAME, "a name");
    return { name, node: this.scope.use(name, location), location };
  }

  private designName(scanner: Scanner, location: Location): void {
    this.once("design", location);
    this.name = scanner.expect(/[A-Za-z_]\w*(?=\s*$)/y, "a name of letters, digits and _");
  }

  private coefficients(scanner: Scanner, location: Location): void {
    this.once("coefficients", location);
    this.literals.type = readType(scanner);
  }

  private input(scanner: Scanner): void {
    const { name, location } = this.reference(scanner);
    scanner.expect(":", `a type, as in "input ${name}: s16"`);
    this.inputs.push(
      this.scope.define(
        name,
        this.scope.add({ kind: "input", type: readType(scanner) }, [], location),
        location,
      ),
    );
  }

  private output(scanner: Scanner): void {
    const { name, node, location } = this.reference(scanner);
    this.outputs.push({
      name,
      signal: { node, delay: 0 },
      type: scanner.accept(":") ? readType(scanner) : undefined,
      location,
    });
  }

  private initial(scanner: Scanner): void {
    const { name, node, location } = this.reference(scanner);
    this.once(`initial ${name}`, location);
    scanner.expect("=");
    const history: Exact[] = [];
    scanner.list(() => history.push(this.literals.read(scanner)));
    this.scope.nodes[node].history = history;
  }

  private readTiming(scanner: Scanner, location: Location): void {
    this.once("timing", location);
    const options = new Map<string, string>();
    scanner.list(() => readOption(scanner, options));
    const spelled = (key: string): string =>
      Object.keys(PLAIN_TIMING).find((field) => field.toLowerCase() === key.toLowerCase()) ?? key;
    const given = Object.fromEntries([...options].map(([key, value]) => [spelled(key), value]));
    this.timing = { ...PLAIN_TIMING, ...parseOptions(TIMING, given, "timing") };
    checkTiming(this.timing);
  }

  private reportLosses(): void {
    const { report } = this.settings;
    const rounding = this.literals.summary(this.source.path);
    if (rounding) report?.(rounding);
    const depths = delayDepths(this.scope.nodes, []);
    this.scope.nodes.forEach(({ name, history }, id) => {
      if (history.slice(depths[id]).every((value) => value.isZero)) return;
      const message = `nothing reads ${name} more than ${depths[id]} samples back, so its earlier initial values have no effect`;
      report?.({ severity: "warning", message, location: this.said.get(`initial ${name}`) });
    });
  }
}

/** Reads the design language. */
export function parseDesign(source: SourceFile | string, settings: ParseSettings = {}): Design {
  const file = typeof source === "string" ? new SourceFile("design.dfg", source) : source;
  return located({ file: file.path }, () => new DesignParser(file, settings).parse());
}
