// The model of systems/queue/mm1.perfsim in SystemC: threads and a FIFO. Its argument is the duration in ns.
#include <cstdio>
#include <cstdlib>
#include <random>
#include <systemc>

using namespace sc_core;

SC_MODULE(Queue) {
    sc_fifo<sc_time> line{1 << 16};
    std::mt19937_64 generator{1};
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
    Queue queue("queue");
    sc_start(std::atof(argv[1]), SC_NS);
    std::printf("served %ld in %.1f ns each\n", queue.served, queue.total.to_seconds() * 1e9 / queue.served);
    return 0;
}
