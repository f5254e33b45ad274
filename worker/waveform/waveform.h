/* The ways in which a signal gets from the transmit antennas to the receive antennas. The default is one channel use at
 * a time; these stages take its place where subcarriers or symbols act on each other. */
#ifndef WATERFALL_WORKER_WAVEFORM_WAVEFORM_H
#define WATERFALL_WORKER_WAVEFORM_WAVEFORM_H

#include "worker/chain/stage.h"

/* Delays in nanoseconds that are whole samples must stay so, however they round. */
#define DELAY_SLACK_SAMPLES 1e-9

extern const Stage time_domain_waveform, pulse_spectrum_waveform, pulse_window_waveform;

/* Puts the cheapest stage that is exact for the link in the waveform's place. Called once channel and impairments are
 * known; `front_end` says whether some impairment acts on time samples. */
bool waveform_choose(Plan *plan, bool front_end);

/* The longest path delay, rounded up to samples. */
double longest_delay_samples(const Plan *plan);

/* The stated prefix, or else the shortest that is long enough. */
size_t prefix_samples(const Plan *plan);

#endif
