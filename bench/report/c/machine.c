// Measures the limits of the machine, and prints bytes a second and operations a second.
//
//	cc -O3 -march=native -fopenmp machine.c
//	./a.out THREADS MEGABYTES
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#else
#define LANES 2
#endif
typedef double vector __attribute__((vector_size(8 * LANES)));

enum { chains = 12, steps = 500000, bursts = 100, repeats = 5 };
static volatile double sink, factor = 0.999;

// bandwidth runs a += s·b, which reads two arrays and writes one that is already in the cache.
static double bandwidth(double *a, double *b, long n) {
	double best = INFINITY, s = factor;
#pragma omp parallel for
	for (long i = 0; i < n; i++)
		a[i] = b[i] = 1;
	for (int r = 0; r < repeats; r++) {
		double start = omp_get_wtime();
#pragma omp parallel for
		for (long i = 0; i < n; i++)
			a[i] += s * b[i];
		best = fmin(best, omp_get_wtime() - start);
	}
	sink = a[n / 2];
	return 24.0 * n / best;
}

// arithmetic runs enough independent multiply-adds in registers to hide their latency.
static double arithmetic(int threads) {
	double best = INFINITY;
	for (int r = 0; r < bursts; r++) {
		double start = omp_get_wtime(), total = 0;
#pragma omp parallel reduction(+ : total)
		{
			vector s = factor + (vector){0}, sum[chains];
			for (int c = 0; c < chains; c++)
				sum[c] = s * (double)c;
			for (long i = 0; i < steps; i++)
#pragma GCC unroll 12
				for (int c = 0; c < chains; c++)
					sum[c] = sum[c] * s + s;
			for (int c = 0; c < chains; c++)
				for (int lane = 0; lane < LANES; lane++)
					total += sum[c][lane];
		}
		best = fmin(best, omp_get_wtime() - start);
		sink = total;
	}
	return 2.0 * LANES * chains * steps * threads / best;
}

int main(int argc, char **argv) {
	int threads = argc == 3 ? atoi(argv[1]) : 0;
	long n = argc == 3 ? (atol(argv[2]) << 20) / 16 : 0;
	if (threads < 1 || n < 1) {
		fprintf(stderr, "usage: %s THREADS MEGABYTES\n", argv[0]);
		return 2;
	}
	double *a = malloc(8 * n), *b = malloc(8 * n);
	if (!a || !b) {
		fprintf(stderr, "out of memory\n");
		return 1;
	}
	omp_set_num_threads(threads);
	printf("%g %g\n", bandwidth(a, b, n), arithmetic(threads));
	return 0;
}
