import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { listLinuxPorts } from '../../../dist/actors/serial/list-ports.js';
import { scratchFolder, unros } from '../../support/processes.js';

describe('listing serial ports', () => {
  it('finds real devices with their USB details, and leaves out consoles and empty slots', async () => {
    const root = realpathSync(scratchFolder());
    const make = (path) => (
      mkdirSync(dirname(join(root, path)), { recursive: true }),
      join(root, path)
    );
    const file = (path, text = '') => writeFileSync(make(path), `${text}\n`);
    const link = (path, target) => symlinkSync(join(root, target), make(path));
    const usb = {
      idVendor: '0403',
      idProduct: '6001',
      manufacturer: 'FTDI',
      product: 'FT232R',
      serial: 'A1',
    };
    for (const [name, text] of Object.entries(usb)) file(`sys/devices/1-1/${name}`, text);
    file('sys/devices/1-1/1-1:1.0/ttyUSB0/uevent');
    file('sys/devices/uart/uevent');
    file('dev/ttyUSB0');
    link('dev/serial/by-id/usb-FTDI_A1', 'dev/ttyUSB0');
    link('sys/class/tty/ttyUSB0/device', 'sys/devices/1-1/1-1:1.0/ttyUSB0');
    link('sys/class/tty/ttyTHS1/device', 'sys/devices/uart');
    link('sys/class/tty/ttyS5/device', 'sys/devices/uart');
    file('sys/class/tty/ttyS5/type', '0');
    file('sys/class/tty/tty1/dev');

    expect(await listLinuxPorts(root)).toEqual([
      { path: join(root, 'dev/ttyTHS1') },
      {
        path: join(root, 'dev/ttyUSB0'),
        stablePath: join(root, 'dev/serial/by-id/usb-FTDI_A1'),
        description: 'FTDI FT232R',
        usbId: '0403:6001',
        serialNumber: 'A1',
      },
    ]);
  });

  it('works as "unros ports" with no udevadm on the PATH', async () => {
    const env = { ...process.env, PATH: '' };
    const [table, json] = await Promise.all([
      unros(['ports'], { env }).exited,
      unros(['ports', '--json'], { env }).exited,
    ]);
    expect([table.code, json.code]).toEqual([0, 0]);
    expect(table.stdout).toContain(JSON.parse(json.stdout)[0]?.path ?? 'No serial ports found.');
  });
});
