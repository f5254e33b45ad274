#include "worker/chain/stage.h"

const Stage no_precoder = {0};
