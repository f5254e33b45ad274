// itpp_links awgn|zero_forcing K ITERATIONS EBN0_DB SECONDS: an LTE turbo link written with IT++, for comparison.
// `awgn` sends BPSK. `zero_forcing` sends 16-QAM over a 4x4 Rayleigh channel that is new for each use.
#include <itpp/comm/modulator_nd.h>
#include <itpp/comm/turbo.h>

#include <itpp/base/random.h>

#include <chrono>
#include <cstdio>
#include <malloc.h>
#include <string>

namespace
{

const int ANTENNAS = 4, SYMBOL_BITS = 4, VECTOR_BITS = ANTENNAS * SYMBOL_BITS;

// Both links return LLRs. `ecn0` is the energy of a coded bit over the noise density.
itpp::vec over_awgn(const itpp::bvec &coded, double ecn0)
{
    itpp::vec sent = itpp::BPSK().modulate_bits(coded);
    return 4 * ecn0 * (sent + std::sqrt(0.5 / ecn0) * itpp::randn(coded.size()));
}

itpp::vec over_mimo(itpp::ND_UQAM &modem, const itpp::bvec &coded, double ecn0)
{
    double noise_variance = ANTENNAS / (ecn0 * VECTOR_BITS);
    itpp::bvec filled = itpp::concat(coded, itpp::randb(VECTOR_BITS - coded.size() % VECTOR_BITS));
    itpp::vec llr(filled.size());
    itpp::QLLRvec prior = itpp::zeros_i(VECTOR_BITS), posterior;
    for (int first = 0; first < coded.size(); first += VECTOR_BITS) {
        itpp::cmat channel = itpp::randn_c(ANTENNAS, ANTENNAS);
        itpp::cvec received = channel * modem.modulate_bits(filled.mid(first, VECTOR_BITS)) +
                              std::sqrt(noise_variance) * itpp::randn_c(ANTENNAS);
        modem.demodulate_soft_bits(received, channel, noise_variance, prior, posterior, itpp::Modulator_ND::ZF_LOGMAP);
        llr.set_subvector(first, modem.get_llrcalc().to_double(posterior));
    }
    return llr.left(coded.size());
}

} // namespace

int main(int count, char **arguments)
{
    if (count != 6) {
        std::fputs("usage: itpp_links awgn|zero_forcing K ITERATIONS EBN0_DB SECONDS\n", stderr);
        return 2;
    }
    // IT++ allocates for every frame. Returning that memory to the system each time would halve its speed.
    mallopt(M_TRIM_THRESHOLD, 1 << 28);
    mallopt(M_MMAP_THRESHOLD, 1 << 24);

    bool mimo = std::string(arguments[1]) == "zero_forcing";
    int k = std::stoi(arguments[2]);
    double ecn0 = std::pow(10, std::stod(arguments[4]) / 10) * k / (3 * k + 12);
    std::chrono::duration<double> wanted(std::stod(arguments[5])), spent(0);

    itpp::Turbo_Codec turbo;
    itpp::ivec generators = "013 015";
    turbo.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(k), std::stoi(arguments[3]),
                         "LOGMAX", 0.75);
    turbo.set_scaling_factor(1);
    itpp::ND_UQAM modem(ANTENNAS, 1 << SYMBOL_BITS);

    long frames = 0, block_errors = 0;
    for (auto start = std::chrono::steady_clock::now(); spent < wanted; frames++) {
        itpp::bvec information = itpp::randb(k), coded, decided;
        turbo.encode(information, coded);
        turbo.decode(mimo ? over_mimo(modem, coded, ecn0) : over_awgn(coded, ecn0), decided);
        block_errors += decided != information;
        spent = std::chrono::steady_clock::now() - start;
    }
    std::printf("{\"frames\": %ld, \"blockErrors\": %ld, \"wall\": %.6f}\n", frames, block_errors, spent.count());
}
