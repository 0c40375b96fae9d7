/* What the other callbacks need to know of a stream. */
#ifndef RD_STREAM_H
#define RD_STREAM_H

#include "radiodrum.h"

/* From portaudio.h, which the build does not need. */
enum { PA_CONTINUE = 0, PA_UNDERFLOW_OR_OVERFLOW = 0xf };

const rd_design *rd_stream_design(const rd_stream *stream);

#endif
