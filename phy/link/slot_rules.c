#include "phy/link/slot_rules.h"

#include "phy/modem/mcs.h"

static void check_without_slot(const Plan *plan, Faults *faults)
{
    if (plan->harq.processes)
        faults_add(faults, "/link/harq/processes",
                   "HARQ processes are counted in slots, and need the nr_slot waveform. Remove processes.");
    if (plan->mimo.bundle_prbs)
        faults_warn(faults, "/link/transmission/bundle_prbs",
                    "This has no effect: without the nr_slot waveform, each channel use has its own matrix.");
}

static bool has_small_factors(size_t number)
{
    for (size_t factor = 2; factor <= 5; factor++)
        while (number % factor == 0)
            number /= factor;
    return number == 1;
}

/* A larger size may not fit the carrier, so a smaller one is always named. */
static void check_dft_size(const NrSlot *slot, Faults *faults)
{
    static const char rule[] = "DFT-s-OFDM takes 2^a 3^b 5^c PRBs (38.211 clause 6.3.1.4).";
    size_t below = slot->prbs, above = slot->prbs;
    while (!has_small_factors(below))
        below--;
    while (!has_small_factors(above))
        above++;
    if (above - slot->prbs < slot->prbs - below)
        faults_add(faults, "/link/waveform/prbs", "%s The nearest legal number is %zu, or else %zu.", rule, above,
                   below);
    else if (below < slot->prbs)
        faults_add(faults, "/link/waveform/prbs", "%s The nearest legal number is %zu.", rule, below);
}

/* 38.211 clause 6.3.1.4. */
static void check_transform_precoding(const Plan *plan, Faults *faults)
{
    const NrSlot *slot = &plan->waveform.slot;
    if (!slot->is_uplink)
        faults_add(faults, "/link/waveform/direction", "Only the PUSCH has DFT-s-OFDM. Set the direction to uplink.");
    if (plan->mimo.streams > 1)
        faults_add(faults, "/link/transmission",
                   "DFT-s-OFDM sends one layer (38.211 clause 6.3.1.4). Use the layers transmission with 1 layer.");
    if (plan->mimo.needs_cp_ofdm)
        faults_add(faults, "/link/transmission/tpmi",
                   "With DFT-s-OFDM, Waterfall has the matrices for 4 antennas only up to TPMI 11.");
    if (slot->dmrs.type != 1 || slot->dmrs.cdm_groups_without_data != 2)
        faults_add(faults, "/link/waveform/dmrs",
                   "DFT-s-OFDM has DM-RS of type 1 and no data beside it (38.214 clause 6.2.2). Set type to 1 and "
                   "cdm_groups_without_data to 2.");
    check_dft_size(slot, faults);
}

/* A researcher may want these, so they run. */
static void warn_of_departures(const Plan *plan, Faults *faults)
{
    size_t table = plan->modulation.mcs_table;
    bool is_uplink = plan->waveform.slot.is_uplink;
    if (is_uplink && table == 4)
        faults_warn(faults, "/link/mcs/table",
                    "The PUSCH has no 1024-QAM (38.214 clause 6.1.4.1). Use table 2 to follow the standard.");
    else if (plan->precoder.spreads && (table == 1 || table == 3))
        faults_warn(faults, "/link/mcs/table",
                    "DFT-s-OFDM has MCS table %d in place of this one, with indices up to 27 (38.214 clause 6.1.4.1).",
                    table == 1 ? 5 : 6);
    if (is_uplink && plan->code.scales_size)
        faults_warn(faults, "/link/code/tbs_scaling", "Only the PDSCH scales its block size (38.214 clause 5.1.3.2).");
    bool has_paths = plan->channel.fading == FADING_DELAY_LINE || plan->channel.fading == FADING_RAYS;
    if (plan->harq.processes && has_paths && plan->channel.doppler == 0)
        faults_warn(faults, "/link/channel",
                    "The channel has no Doppler shift, so each retransmission meets the very same fade. Give "
                    "doppler_hz for one that changes.");
}

static void check_with_slot(const Plan *plan, Faults *faults)
{
    const Dmrs *dmrs = &plan->waveform.slot.dmrs;
    size_t capacity = plan_slot_vectors(plan) * plan_vector_bits(plan);
    if (plan->code.coded_bits > capacity)
        faults_add(
            faults, "/link/code",
            "This code sends %zu bits, and the slot holds %zu. Use the nr_transport code, which fills the slot, or "
            "more PRBs.",
            plan->code.coded_bits, capacity);
    if (plan->code.scrambles && plan->modulation.interleaves)
        faults_warn(faults, "/link/interleaver",
                    "The standard has no such interleaver. Set it to none to follow 38.212.");
    if (plan->precoder.spreads)
        check_transform_precoding(plan, faults);
    else if (dmrs->hops_groups || dmrs->hops_sequences)
        faults_add(faults, "/link/waveform/dmrs/hopping", "Only the DM-RS of DFT-s-OFDM hops. Set hopping to none.");
    if (plan->modulation.mcs_table >= FIRST_DFT_MCS_TABLE && !plan->precoder.spreads)
        faults_add(
            faults, "/link/mcs/table",
            "MCS tables 5 and 6 are for DFT-s-OFDM (38.214 clause 6.1.4.1). Use the dft precoder, or table 1 to 4.");
    warn_of_departures(plan, faults);
}

void check_slot_combinations(const Plan *plan, Faults *faults)
{
    if (plan->waveform.is_slot)
        check_with_slot(plan, faults);
    else
        check_without_slot(plan, faults);
    if (plan->modulation.is_pi2_bpsk && !plan->precoder.spreads && !plan->waveform.is_slot)
        faults_add(faults, "/link/mcs/pi2_bpsk", "pi/2-BPSK is for DFT-s-OFDM. Use the dft precoder, or turn it off.");
}
