/* Special functions of the Gamma and normal laws. */
#ifndef SKF_CORE_SPECIAL_H
#define SKF_CORE_SPECIAL_H

/* E[ln x] for Gamma fading of mean 1: psi(kappa) - ln(kappa). 0 for an infinite kappa. */
double fading_mean_log(double kappa);

/* Var[ln x] for the same: psi'(kappa). */
double fading_variance_log(double kappa);

/* The distribution and the density of ln x at y. */
double fading_log_cdf(double kappa, double y);
double fading_log_pdf(double kappa, double y);

double normal_cdf(double z);
double normal_pdf(double z);

/* The z that a standard normal exceeds with this chance, which is at most a half. */
double normal_deviations(double chance);

#endif
