import { writeFile } from 'node:fs/promises';
import { Option, type Command } from 'commander';
import type { ChartOptions } from '../../charts/draw.js';
import { hasCode, messageOf, UnrosError } from '../../runtime/errors.js';
import { addSettingsFlags } from './settings-flags.js';

interface ChartFlags extends ChartOptions {
  readonly out?: string;
}

export function registerChart(program: Command): void {
  const chart = program
    .command('chart')
    .description('draw a machine, or the nodes and topics of an app, without running any node')
    .argument('<file>', 'a module whose default export is a machine, a machine node or an app')
    .addOption(
      new Option('--format <format>', 'svg, unless --out ends in .mmd').choices(['svg', 'mermaid']),
    )
    .addOption(
      new Option('--theme <theme>', "auto follows the viewer's setting")
        .choices(['auto', 'light', 'dark'])
        .default('auto'),
    )
    .option('--out <file>', 'write to this file instead of standard output')
    .action(async (file: string, flags: ChartFlags) => {
      await chartFile(file, flags);
      // The user's module may have left a timer or a socket that would hold the process open.
      process.exit(0);
    });
  addSettingsFlags(chart);
}

async function chartFile(file: string, { out, ...options }: ChartFlags): Promise<void> {
  const { drawChart, isChartSubject } = await import('../../charts/draw.js');
  const { loadDefaultExport } = await import('../load-module.js');
  // What the user's module prints must not end up in the chart.
  const print = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);

  const subject = await loadDefaultExport(file);
  if (!isChartSubject(subject)) {
    const hint = typeof subject === 'function' ? ' If its function makes one, call it.' : '';
    const message = `${file} exports nothing to draw. Its default export must be a machine, a machine node or an app.${hint}`;
    throw new UnrosError('NO_CHART', message);
  }
  const format = options.format ?? (/\.(mmd|mermaid)$/i.test(out ?? '') ? 'mermaid' : 'svg');
  const chart = await drawChart(subject, { ...options, format });
  try {
    if (out !== undefined) return await writeFile(out, chart);
    await new Promise<void>((resolve, reject) => {
      process.stdout.on('error', reject);
      print(chart, (error) => (error ? reject(error) : resolve()));
    });
  } catch (cause) {
    if (hasCode(cause, 'EPIPE')) return;
    const message = `cannot write ${out ?? 'the chart'}: ${messageOf(cause)}`;
    throw new UnrosError('CANNOT_WRITE', message, { cause });
  }
}
