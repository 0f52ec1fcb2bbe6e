#include "codec/multiedge/information.h"

#include <math.h>

static const double H1 = 0.3073, H2 = 0.8935, H3 = 1.1064;

double spate_llr_information(double sigma)
{
    return pow(1 - exp2(-H1 * pow(sigma, 2 * H2)), H3);
}

double spate_llr_sigma(double information)
{
    double doubt = fmax(1 - pow(fmax(information, 0), 1 / H3), 0x1p-53);
    return pow(-log2(doubt) / H1, 1 / (2 * H2));
}
