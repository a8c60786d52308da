/* Antenna patterns in the MSI (Planet) format. */
#ifndef SKF_FORMATS_MSI_H
#define SKF_FORMATS_MSI_H

#include "scenario/scenario.h"

/* Sets the antenna's pattern, which lives in the scenario's pool, and its gain if that is NaN. */
bool msi_read(Scenario *scenario, const char *path, Antenna *antenna);

#endif
