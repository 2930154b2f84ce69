// Writes docs/api.md from the built declarations. With --check, fails when that page is stale.
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const PAGE = 'docs/api.md';
const entries = Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).exports)
  .filter(([, target]) => target.types)
  .map(([path, { types }]) => ({ name: `unros${path.slice(1)}`, file: resolve(types) }));

const options = { module: ts.ModuleKind.NodeNext, skipLibCheck: true, types: ['node'] };
const program = ts.createProgram(
  entries.map(({ file }) => file),
  options,
);
const checker = program.getTypeChecker();
const original = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);
const isOurs = (node) =>
  ts.isSourceFile(statementOf(node).parent ?? node) &&
  !ts.isSourceFile(node) &&
  resolve(node.getSourceFile().fileName).startsWith(resolve('dist'));

const exportsOf = ({ file }) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .map(original);
const exported = new Set(entries.flatMap(exportsOf));
/** Types that a signature mentions are promised too, whether or not they can be imported. */
const mentioned = new Set();
const faults = [];

function visit(node, owner) {
  if (node.kind === ts.SyntaxKind.AnyKeyword) faults.push(`${owner} has "any" in its type`);
  const found = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
  const symbol = found && original(found);
  if (symbol && !exported.has(symbol) && symbol.declarations?.some(isOurs)) mentioned.add(symbol);
  ts.forEachChild(node, (child) => visit(child, owner));
}

function declarationOf(symbol) {
  return symbol.declarations
    .map(statementOf)
    .map((statement) => {
      visit(statement, symbol.name);
      return statement
        .getFullText()
        .trim()
        .replace(/^(export )?(declare )?/gm, '');
    })
    .join('\n');
}

/** Grouped by the folder that declares them, values before types. */
function section(symbols) {
  const folderOf = (symbol) =>
    /dist\/(?:src\/|actors\/)?([^/]+)/.exec(symbol.declarations[0].getSourceFile().fileName)[1];
  const rank = (symbol) => `${symbol.flags & ts.SymbolFlags.Value ? 0 : 1}${symbol.name}`;
  return [...new Set(symbols.map(folderOf))].sort().map((folder) => {
    const own = symbols.filter((symbol) => folderOf(symbol) === folder);
    const code = own.sort((a, b) => (rank(a) < rank(b) ? -1 : 1)).map(declarationOf);
    return `### ${folder}\n\n\`\`\`typescript\n${code.join('\n\n')}\n\`\`\``;
  });
}

const parts = entries.flatMap((entry) => [`## \`${entry.name}\``, ...section(exportsOf(entry))]);
for (const symbol of mentioned) declarationOf(symbol);
const page = [
  '# API reference',
  'Every export, as it is declared. `npm run api` writes this page and CI checks it, so a change to the API shows here in review.',
  ...parts,
  '## Types that are not exported',
  ...section([...mentioned]),
].join('\n\n');
const text = await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE });

if (!process.argv.includes('--check')) writeFileSync(PAGE, text);
else if (readFileSync(PAGE, 'utf8') !== text)
  faults.push(`${PAGE} is stale. Run "npm run api" and review the change.`);
for (const fault of new Set(faults)) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
