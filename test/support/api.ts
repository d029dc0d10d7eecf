import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "./tools.js";

const ENTRIES = { tapfold: "dist/index.d.ts", "tapfold/testing": "dist/testing.d.ts" };

/** The names that each entry exports, then the declarations of those and of all our types that they mention. */
export function describeApi(): string {
  const files = Object.values(ENTRIES).map((path) => join(ROOT, path));
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, skipLibCheck: true, types: [] });
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const declarations = new Map<ts.Node, string>();

  const include = (symbol?: ts.Symbol) => {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const declaration of target?.declarations ?? []) {
      const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
      const file = statement.getSourceFile();
      if (
        statement.parent !== file ||
        file.fileName.includes("/node_modules/") ||
        declarations.has(statement)
      )
        continue;
      const text = printer
        .printNode(ts.EmitHint.Unspecified, statement, file)
        .replace(/^(export )?(declare )?|^ +private (?!constructor).*\n/gm, "");
      declarations.set(statement, `${target.name}\0${text}`);
      const visit = (node: ts.Node) =>
        ts.isIdentifier(node) ? include(checker.getSymbolAtLocation(node)) : void node.forEachChild(visit);
      visit(statement);
    }
  };
  const lists = Object.keys(ENTRIES).map((entry, at) => {
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[at])));
    symbols.forEach(include);
    return `// ${entry}\n${symbols
      .map(({ name }) => name)
      .sort()
      .join("\n")}`;
  });
  return `${[...lists, ...[...declarations.values()].sort().map((entry) => entry.split("\0")[1])].join("\n\n")}\n`;
}
