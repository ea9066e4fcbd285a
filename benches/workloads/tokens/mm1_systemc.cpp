// The model of systems/queue/mm1.perfsim in SystemC: threads and a FIFO.
// Its arguments are the duration in ns, and how many such stations run side by side.
#include <cstdio>
#include <cstdlib>
#include <random>
#include <systemc>

using namespace sc_core;

static std::mt19937_64 generator{1};

SC_MODULE(Queue) {
    sc_fifo<sc_time> line{256}; // at this load it is never full
    long served = 0;
    sc_time total;

    SC_CTOR(Queue) {
        SC_THREAD(arrivals);
        SC_THREAD(server);
    }

    void pause(double mean) { wait(std::exponential_distribution<>(1 / mean)(generator), SC_NS); }

    void arrivals() {
        for (;;) {
            pause(100);
            line.write(sc_time_stamp());
        }
    }

    void server() {
        for (;; served++) {
            sc_time arrival = line.read();
            pause(80);
            total += sc_time_stamp() - arrival;
        }
    }
};

int sc_main(int, char **argv) {
    sc_vector<Queue> queues("queue", std::atoi(argv[2]));
    sc_start(std::atof(argv[1]), SC_NS);
    long served = 0;
    double seconds = 0;
    for (const Queue &queue : queues) {
        served += queue.served;
        seconds += queue.total.to_seconds();
    }
    std::printf("served %ld in %.1f ns each\n", served, seconds * 1e9 / served);
    return 0;
}
