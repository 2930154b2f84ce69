import { readdir, readFile, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';

export interface SerialPortInfo {
  path: string;
  /** A name that stays the same when the device is plugged in again, where the system has one. */
  stablePath?: string;
  description?: string;
  /** `vendor:product`, in hexadecimal. */
  usbId?: string;
  serialNumber?: string;
}

/** The serial devices of this machine. */
export async function listSerialPorts(): Promise<SerialPortInfo[]> {
  // On Linux serialport runs udevadm, which containers and small systems lack.
  if (process.platform === 'linux') return listLinuxPorts('/');
  const { SerialPort } = await import('serialport');
  return (await SerialPort.list()).map((port) => ({
    path: port.path,
    description: port.manufacturer,
    usbId: port.vendorId && `${port.vendorId}:${port.productId}`,
    serialNumber: port.serialNumber,
  }));
}

export async function listLinuxPorts(root: string): Promise<SerialPortInfo[]> {
  const stablePaths = new Map<string | undefined, string>();
  const byId = join(root, 'dev/serial/by-id');
  for (const name of await namesIn(byId)) {
    stablePaths.set(await resolved(join(byId, name)), join(byId, name));
  }

  const ports: SerialPortInfo[] = [];
  const terminals = join(root, 'sys/class/tty');
  for (const name of await namesIn(terminals)) {
    const device = await resolved(join(terminals, name, 'device'));
    // Consoles have no device, and type 0 is a legacy port with no chip behind it.
    if (!device && !name.startsWith('rfcomm')) continue;
    if ((await attribute(join(terminals, name), 'type')) === '0') continue;
    const path = join(root, 'dev', name);
    const stablePath = stablePaths.get((await resolved(path)) ?? path);
    ports.push({ path, stablePath, ...(device && (await usbDetails(device))) });
  }
  return ports.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}

async function usbDetails(device: string): Promise<Partial<SerialPortInfo>> {
  for (let folder = device; folder !== dirname(folder); folder = dirname(folder)) {
    if (!(await attribute(folder, 'idVendor'))) continue;
    const [vendor, product, maker, model, serialNumber] = await Promise.all(
      ['idVendor', 'idProduct', 'manufacturer', 'product', 'serial'].map((name) =>
        attribute(folder, name),
      ),
    );
    const description = [maker, model].filter(Boolean).join(' ') || undefined;
    return { description, usbId: `${vendor}:${product}`, serialNumber };
  }
  return {};
}

const absent = (): undefined => undefined;
const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);
const resolved = (path: string): Promise<string | undefined> => realpath(path).catch(absent);
const attribute = (folder: string, name: string): Promise<string | undefined> =>
  readFile(join(folder, name), 'utf8').then((text) => text.trim(), absent);
