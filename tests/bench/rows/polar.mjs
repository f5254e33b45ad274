import { aff3ct } from '../peers.mjs';

const ADAPTIVE = aff3ct(
  'adaptive list 8, 8-bit',
  `-p 8 --qnt-implem FAST -C POLAR -K 512 -N 1024 -m 2 -M 2 --enc-fb-gen-method 5G --crc-poly 11-5G --crc-implem FAST
   -L 8 --dec-type ASCL --dec-implem FAST --dec-simd INTRA`,
);

export const rows = [
  {
    name: 'NR polar (1024, 512), list 8 after list 1, BPSK, Eb/N0 2 dB',
    link: { code: { type: 'nr_polar', k: 512, n: 1024, list_size: 8 }, modulation: 'bpsk', ebn0_db: 2 },
    peers: [{ peer: ADAPTIVE, atLeast: 1.5, aim: 3, sameLink: true }],
  },
];
