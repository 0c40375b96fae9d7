/* What the rest of the core may know of an engine, beyond radiodrum.h. */
#ifndef RD_ENGINE_H
#define RD_ENGINE_H

#include "radiodrum.h"

const rd_design *rd_engine_design(const rd_engine *engine);

#endif
