#include "core/special.h"

#include <math.h>

#define SERIES_FROM 12.0 /* where the asymptotic series reach double precision */

double fading_mean_log(double kappa) {
    if (isinf(kappa))
        return 0;
    double x = kappa, sum = 0;
    while (x < SERIES_FROM) {
        sum -= 1 / x;
        x += 1;
    }
    double r = 1 / (x * x);
    double series = r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r / 132))));
    return sum + log(x / kappa) - 0.5 / x - series;
}

double fading_variance_log(double kappa) {
    double x = kappa, sum = 0;
    while (x < SERIES_FROM) {
        sum += 1 / (x * x);
        x += 1;
    }
    double r = 1 / (x * x);
    return sum + r / 2 + (1 + r * (1.0 / 6 - r * (1.0 / 30 - r * (1.0 / 42 - r / 30)))) / x;
}

/* kappa ln(kappa) - kappa - ln Gamma(kappa), without cancellation for a large kappa. */
static double log_scale(double kappa) {
    if (kappa < SERIES_FROM)
        return kappa * log(kappa) - kappa - log(tgamma(kappa));
    double r = 1 / (kappa * kappa);
    return log(kappa / (2 * M_PI)) / 2 -
           (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / kappa;
}

double fading_log_pdf(double kappa, double y) {
    return exp(log_scale(kappa) + kappa * (y - expm1(y)));
}

/* The regularised incomplete Gamma function: its series below the mode, and Lentz's evaluation of
 * its continued fraction above. */
double fading_log_cdf(double kappa, double y) {
    double x = kappa * exp(y), density = fading_log_pdf(kappa, y);
    if (density == 0)
        return y > 0;
    if (x < kappa + 1) {
        double term = 1 / kappa, sum = term;
        for (int n = 1; term > sum * 1e-16; n++) {
            term *= x / (kappa + n);
            sum += term;
        }
        return fmin(1, density * sum);
    }
    double b = x + 1 - kappa, c = 1e300, d = 1 / b, fraction = d;
    for (int n = 1; n < 100000; n++) {
        double a = n * (kappa - n);
        b += 2;
        d = 1 / (b + a * d);
        c = b + a / c;
        fraction *= c * d;
        if (fabs(c * d - 1) < 1e-15)
            break;
    }
    return 1 - density * fraction;
}

double normal_cdf(double z) {
    return erfc(-z * M_SQRT1_2) / 2;
}

double normal_pdf(double z) {
    return exp(-z * z / 2) / sqrt(2 * M_PI);
}

/* Newton's method on the logarithm of the tail, which is concave. */
double normal_deviations(double chance) {
    double z = sqrt(-2 * log(chance));
    for (int step = 0; step < 8; step++)
        z += (log(normal_cdf(-z)) - log(chance)) * normal_cdf(-z) / normal_pdf(z);
    return z;
}
