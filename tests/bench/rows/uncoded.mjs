import { aff3ct } from '../peers.mjs';

const peer = aff3ct('uncoded', '-p 32 -C UNCODED -K 4096 -m 10 -M 10 --mdm-type QAM --mdm-bps 4 --mdm-max MAX');

export const rows = [
  {
    name: 'Uncoded 16-QAM, k = 4096, Eb/N0 10 dB',
    link: { code: { type: 'none', k: 4096 }, modulation: '16qam', ebn0_db: 10 },
    peers: [{ peer, atLeast: 4, aim: 6, sameBer: true }],
  },
];
