"""The model of systems/queue/mm1.perfsim in SimPy. Its argument is the duration in ns."""

import random
import sys
from collections.abc import Generator

import simpy

Steps = Generator[simpy.Event, None, None]


class Queue:
    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.server = simpy.Resource(self.env, capacity=1)
        self.served = 0
        self.total = 0.0

    def customer(self) -> Steps:
        arrival = self.env.now
        with self.server.request() as turn:
            yield turn
            yield self.env.timeout(random.expovariate(1 / 80))
        self.served += 1
        self.total += self.env.now - arrival

    def arrivals(self) -> Steps:
        while True:
            yield self.env.timeout(random.expovariate(1 / 100))
            self.env.process(self.customer())


random.seed(1)
queue = Queue()
queue.env.process(queue.arrivals())
queue.env.run(until=float(sys.argv[1]))
print(f"served {queue.served} in {queue.total / queue.served:.1f} ns each")
