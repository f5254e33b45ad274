import { AFF3CT_TURBO, aff3ctTurbo, ITPP_4X4, itpp } from '../peers.mjs';

/** With the last exchange unscaled, which costs no time, the BLER is that of AFF3CT. */
export function turboLink(k, ebn0_db, early_stop = false) {
  const code = { type: 'lte_turbo', k, iterations: 6, early_stop, last_extrinsic_scale: 1 };
  return { code, modulation: 'bpsk', ebn0_db };
}

function fixedIterations(k, peer) {
  return {
    name: `LTE turbo, k = ${k}, 6 iterations, BPSK, Eb/N0 0.7 dB`,
    link: turboLink(k, 0.7),
    megabytes: 100,
    peers: [
      { peer, atLeast: 2, aim: 3, sameLink: true },
      { peer: itpp(`turbo k = ${k}`, { channel: 'awgn', k, iterations: 6, ebn0_db: 0.7 }), sameLink: true },
    ],
  };
}

export const rows = [
  fixedIterations(6144, AFF3CT_TURBO),
  fixedIterations(1024, aff3ctTurbo(1024, 0.7)),
  {
    name: 'LTE turbo, k = 6144, early stop, Eb/N0 0.9 dB',
    link: turboLink(6144, 0.9, true),
    megabytes: 100,
    peers: [{ peer: aff3ctTurbo(6144, 0.9), atLeast: 3, aim: 5, sameLink: true }],
  },
  {
    name: '4x4 16-QAM, zero forcing, LTE turbo k = 1056, 8 iterations, Eb/N0 4.5 dB',
    link: {
      code: { type: 'lte_turbo', k: 1056, iterations: 8, early_stop: false },
      modulation: '16qam',
      antennas: { tx: 4, rx: 4 },
      channel: { type: 'rayleigh' },
      receiver: { type: 'zf' },
      ebn0_db: 4.5,
    },
    peers: [{ peer: ITPP_4X4 }],
  },
];
