// The Jacobian product y = -x + K*(d·x) on an n×n grid, with FFTW.
//
//	cc -O3 -march=native -fopenmp jacobian.c -lfftw3_omp -lfftw3 -lm
//	echo 20 | ./a.out N THREADS [WISDOM]
//
// It prints a checksum of the product. Then, for each count that it reads, it
// prints the seconds that the fastest of that many products took.
#include <fftw3.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

static long n, half;
static double *x, *d, *y, *kernel;
static fftw_complex *spectrum;

// A method is a pair of plans, and the real array between which and the spectrum they work.
struct method {
	double *real;
	long stride;
	fftw_plan forward, backward;
};

static struct method plan(double *real, long stride) {
	unsigned flags = FFTW_MEASURE | FFTW_DESTROY_INPUT;
	return (struct method){real, stride,
		fftw_plan_dft_r2c_2d(n, n, real, spectrum, flags),
		fftw_plan_dft_c2r_2d(n, n, spectrum, real, flags)};
}

static void product(const struct method *m) {
#pragma omp parallel for
	for (long i = 0; i < n; i++)
		for (long j = 0; j < n; j++)
			m->real[i * m->stride + j] = d[i * n + j] * x[i * n + j];
	fftw_execute(m->forward);
#pragma omp parallel for
	for (long i = 0; i < n * half; i++) {
		spectrum[i][0] *= kernel[i];
		spectrum[i][1] *= kernel[i];
	}
	fftw_execute(m->backward);
#pragma omp parallel for
	for (long i = 0; i < n; i++)
		for (long j = 0; j < n; j++)
			y[i * n + j] = m->real[i * m->stride + j] - x[i * n + j];
}

static double fastest(const struct method *m, int count) {
	// On a busy machine each barrier of OpenMP costs a time slice, so a round is cut short.
	double best = INFINITY, deadline = omp_get_wtime() + 0.25;
	for (int i = 0; i < count && (i < 2 || omp_get_wtime() < deadline); i++) {
		double start = omp_get_wtime();
		product(m);
		best = fmin(best, omp_get_wtime() - start);
	}
	return best;
}

int main(int argc, char **argv) {
	int threads = argc == 3 || argc == 4 ? atoi(argv[2]) : 0;
	if (threads < 1 || (n = atol(argv[1])) < 1) {
		fprintf(stderr, "usage: %s N THREADS [WISDOM]\n", argv[0]);
		return 2;
	}
	half = n / 2 + 1;
	x = fftw_alloc_real(n * n);
	d = fftw_alloc_real(n * n);
	y = fftw_alloc_real(n * n);
	kernel = fftw_alloc_real(n * half);
	spectrum = fftw_alloc_complex(n * half);
	if (!x || !d || !y || !kernel || !spectrum || !fftw_init_threads()) {
		fprintf(stderr, "out of memory\n");
		return 1;
	}
	omp_set_num_threads(threads);
	fftw_plan_with_nthreads(threads);
	if (argc == 4)
		fftw_import_wisdom_from_filename(argv[3]); // without it, planning only takes longer
	// Whether in place or out of place is faster depends on the size: time both.
	struct method methods[] = {plan(y, n), plan((double *)spectrum, 2 * half)};
	if (argc == 4)
		fftw_export_wisdom_to_filename(argv[3]);

	for (long i = 0; i < n * n; i++) {
		x[i] = (i % 17 - 8) / 8.0;
		d[i] = 1 + (i % 13) / 16.0;
	}
	for (long i = 0; i < n; i++)
		for (long k2 = 0; k2 < half; k2++) {
			long k1 = 2 * i > n ? i - n : i;
			kernel[i * half + k2] = 1 / (1 + (k1 * k1 + k2 * k2) / 64.0) / n / n;
		}

	double checksum = 0;
	for (int m = 0; m < 2; m++) {
		product(&methods[m]);
		for (long i = 0; i < n * n; i++)
			checksum += (y[i] + x[i]) * (i % 7 + 1) / 2;
	}
	printf("%.17g\n", checksum);
	fflush(stdout);

	for (int count; scanf("%d", &count) == 1; fflush(stdout))
		printf("%.9g\n", fmin(fastest(&methods[0], count), fastest(&methods[1], count)));
	return 0;
}
