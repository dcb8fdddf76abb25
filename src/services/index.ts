import { etrustex } from './etrustex/index.js';
import { efti } from './efti/index.js';
import { oro } from './oro/index.js';
import { sdscau } from './sdscau/index.js';
import { puesc } from './puesc/index.js';
import { seapHub } from './seap-hub/index.js';
import type { Service } from './service.js';
import { sml } from './sml/index.js';
import { xvergabe } from './xvergabe/index.js';

/** The bundled services. The sandbox prints the example request of the first one that runs. */
// prettier-ignore
export const services: readonly Service[] = [
  sml,
  puesc,
  seapHub,
  efti,
  etrustex,
  xvergabe,
  oro,
  sdscau,
];
