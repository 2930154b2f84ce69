import type { Command } from 'commander';
import type { SerialPortInfo } from '../../../actors/serial/list-ports.js';
import { terminalText } from '../../telemetry/terminal-text.js';

export function registerPorts(program: Command): void {
  program
    .command('ports')
    .description("list this machine's serial ports")
    .option('--json', 'print them as JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { listSerialPorts } = await import('../../../actors/serial/list-ports.js');
      const ports = await listSerialPorts();
      // A USB device chooses its own description.
      console.log(terminalText(json ? JSON.stringify(ports, undefined, 2) : listing(ports)));
    });
}

function listing(ports: SerialPortInfo[]): string {
  if (ports.length === 0) {
    return 'No serial ports found. Check the cable: some USB cables carry only power.';
  }
  return ports
    .map(({ path, stablePath, description, usbId, serialNumber }) => {
      const line = [path, description, usbId, serialNumber].filter(Boolean).join('  ');
      return stablePath ? `${line}\n  also ${stablePath}` : line;
    })
    .join('\n');
}
