#include "phy/link/advice.h"

#include "phy/detection/detector.h"

static void warn_of_overload(const Plan *plan, Faults *faults)
{
    size_t rx = plan->antennas.rx;
    if (plan->detector.is_linear && plan->mimo.rows < plan->mimo.columns)
        faults_warn(faults, "/link/receiver/type",
                    "A linear receiver cannot separate %zu %s with %zu receive antenna%s. The remaining interference "
                    "does not fall with the noise, and can cause an error floor. %s",
                    plan->mimo.columns, plan->mimo.interferer ? "users" : "streams", rx, rx == 1 ? "" : "s",
                    detector_overload_advice(plan));
}

static void warn_of_ignored_noise(const Plan *plan, Faults *faults)
{
    bool coded = plan->code.corrects_errors;
    if (plan->rf.tx_noise > 0 && (coded || plan->mimo.streams > 1) && !plan->detector.models_tx_noise)
        faults_warn(faults, "/link/receiver/type",
                    "This receiver ignores the transmitter's noise and distortion, so at high SNR its LLRs are "
                    "overconfident. %s",
                    plan->precoder.equalises ? "No receiver that works with this link counts them."
                                             : "Use lmmse_pic to count them.");
    if (coded && plan->rf.cfo.correction == CFO_IGNORED && plan->waveform.subcarriers > 1)
        faults_warn(
            faults, "/link/receiver/frequency_offset",
            "The ICI from an ignored offset is not counted as noise, so at high SNR the LLRs are overconfident.");
}

static void warn_of_omitted_isi(const Plan *plan, Faults *faults)
{
    double isi = plan_isi_power(plan) * (double)plan->antennas.tx;
    if (plan->waveform.is_slot && !plan->propagation.has_isi && isi > 0.1 * plan->noise.variance)
        faults_warn(
            faults, "/link/waveform/domain",
            "The channel outlasts the prefix. The slight ISI from that is left out, but matters at this SNR. Set "
            "domain to \"time\" to include it.");
}

static void warn_of_guessed_statistics(const Plan *plan, Faults *faults)
{
    if (plan->csi.uses_statistics && plan->channel.is_guessed)
        faults_warn(faults, "/link/channel",
                    "The estimator cannot know this channel's statistics. It assumes delays within the cyclic prefix, "
                    "and no change within a frame. Give assumed_delay_ns and assumed_normalised_doppler.");
}

static void warn_of_unequal_drive(const Plan *plan, Faults *faults)
{
    if (plan->rf.front_end[TRANSMITTER].is_nonlinear && plan->mimo.antenna_powers_vary && !plan->csi.reads_slot)
        faults_warn(faults, "/link/impairments/amplifier",
                    "This precoding drives some amplifiers harder than others, and the receiver is not told how that "
                    "changes their gains. On an NR slot, csi of type dmrs measures it%s.",
                    plan->channel.fading == FADING_BLOCK ? ", if each fading block holds whole slots" : "");
}

void advise_on_link(const Plan *plan, Faults *faults)
{
    warn_of_guessed_statistics(plan, faults);
    warn_of_overload(plan, faults);
    warn_of_omitted_isi(plan, faults);
    warn_of_ignored_noise(plan, faults);
    warn_of_unequal_drive(plan, faults);
}
