import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Picture } from '../scene.js';
import { bytesOf } from './format.js';
import { Choice, Panel, type PanelProps } from './panel.js';

function decode({ format, width, height, base64 }: Picture): Promise<ImageBitmap> {
  const bytes = bytesOf(base64);
  if (format === 'file') return createImageBitmap(new Blob([bytes]));
  const pixels = new Uint8ClampedArray(width * height * 4).fill(255);
  for (let from = 0, to = 0; from < bytes.length; to++) {
    for (let part = 0; part < 3; part++) pixels[to++] = bytes[from++]!;
  }
  return createImageBitmap(new ImageData(pixels, width, height));
}

export function CameraPanel({ scene, query, change }: PanelProps): JSX.Element {
  const { picture } = scene;
  const canvas = useRef<HTMLCanvasElement>(null);
  const newest = useRef({ asked: 0, drawn: 0 }).current;
  const [isBroken, setIsBroken] = useState(false);
  useEffect(() => {
    if (!picture) return;
    const turn = ++newest.asked;
    decode(picture).then(
      (bitmap) => {
        if (canvas.current && turn > newest.drawn) {
          Object.assign(canvas.current, { width: bitmap.width, height: bitmap.height });
          canvas.current.getContext('2d')!.drawImage(bitmap, 0, 0);
          newest.drawn = turn;
        }
        bitmap.close();
        setIsBroken(false);
      },
      () => setIsBroken(true),
    );
  }, [picture, newest]);

  const names = scene.topics.flatMap(({ name, shape }) => (shape === 'picture' ? name : []));
  const tools = (
    <Choice
      label="Camera topic"
      value={query.camera ?? names[0]!}
      options={names.map((name) => [name, name])}
      onChoose={(camera) => change({ camera })}
    />
  );
  const isShown = picture && !isBroken;
  return (
    <Panel title="Camera" tools={tools}>
      {!isShown && <p class="hint">{picture ? 'This frame is damaged.' : 'No frame to show.'}</p>}
      <canvas ref={canvas} class="camera" role="img" aria-label="Latest frame" hidden={!isShown} />
    </Panel>
  );
}
