import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { defineNode } from 'unros';
import { findFfmpeg, recorder, videoRecorder } from 'unros/actors';
import { camera, frames } from './simulator/camera.js';

/** Records the run, films it if it can, and at the end says where everything is. */
export const outputs = (withCamera: boolean) =>
  defineNode(
    'outputs',
    async (node) => {
      const { folder } = node.app;
      if (!folder) return;
      let excuse = withCamera ? 'nothing was written' : 'the camera is off';
      node.defer(({ log }) => {
        const find = (start: string) => {
          const file = readdirSync(folder).find((name) => name.startsWith(start));
          return file && join(folder, file);
        };
        log.info(`Log:       ${find('log.')}`);
        log.info(`Video:     ${find('camera.') ?? `left out: ${excuse}`}`);
        log.info(`Recording: ${find('mission.mcap')}`);
      });

      node.add(recorder({ file: 'mission.mcap', exclude: [frames] }));
      const missing = (error: Error) => void (excuse = error.message);
      if (withCamera && (await node.io(() => findFfmpeg().catch(missing)))) {
        const encoder = node.add(videoRecorder({ frames, file: 'camera.mp4' }));
        node.add(camera, { needs: [encoder] });
      }
      await node.cancelled;
    },
    { helper: true },
  );
