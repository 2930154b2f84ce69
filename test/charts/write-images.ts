// npm run images
import { mkdirSync, writeFileSync } from 'node:fs';
import { drawManualImages, imageFolder } from './manual-images.js';

mkdirSync(imageFolder, { recursive: true });
for (const [name, svg] of await drawManualImages()) {
  writeFileSync(new URL(name, imageFolder), svg);
  console.log(`docs/images/${name}`);
}
