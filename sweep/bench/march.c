/* The benchmark's peer in C: see peers.py. The inner loops run across points, so that the compiler
   vectorises them and calls libmvec's vector pow. */
#include <math.h>

#define TILE 128

static inline double signed_power(double value) { return copysign(pow(fabs(value), 1.8), value); }

static inline double slope(double x, double x_q, double k, double disk, double wall, double *moment) {
    double drive = signed_power(1 - k);
    *moment = x_q * x * x * drive;
    return x_q * (disk * drive - wall * signed_power(k)) - 2 * k / x;
}

void march(const double *restrict points, double *restrict found, long count, int steps) {
    for (long first = 0; first < count; first += TILE) {
        double disk[TILE], wall[TILE], x[TILE], x_q[TILE], h[TILE], k[TILE], moment[TILE];
        for (int j = 0; j < TILE; j++) {
            long i = first + j < count ? first + j : count - 1;
            double flow = points[2 * count + i], inner = points[3 * count + i];
            disk[j] = 2 * M_PI * points[i] / flow;
            wall[j] = 2 * M_PI * points[count + i] / flow;
            x[j] = flow < 0 ? 1 : inner;
            x_q[j] = pow(x[j], 1.6);
            h[j] = copysign(1 - inner, flow) / steps;
            k[j] = points[4 * count + i];
            moment[j] = 0;
        }
        for (int step = 0; step < steps; step++) {
            double change[TILE] = {0}, total[TILE] = {0};
            static const double reach[4] = {0, 0.5, 0.5, 1}, weight[4] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
            for (int stage = 0; stage < 4; stage++) {
                if (stage % 2)
                    for (int j = 0; j < TILE; j++) x[j] += 0.5 * h[j], x_q[j] = pow(x[j], 1.6);
                for (int j = 0; j < TILE; j++) {
                    double part;
                    change[j] = h[j] * slope(x[j], x_q[j], k[j] + reach[stage] * change[j], disk[j], wall[j], &part);
                    total[j] += weight[stage] * change[j];
                    moment[j] += weight[stage] * h[j] * part;
                }
            }
            for (int j = 0; j < TILE; j++) k[j] += total[j];
        }
        for (int j = 0; j < TILE && first + j < count; j++) {
            found[first + j] = k[j];
            found[count + first + j] = fabs(moment[j]) * 2 * M_PI * points[first + j];
        }
    }
}
