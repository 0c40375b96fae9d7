/* What the rest of the core may know of an engine and its stream, beyond radiodrum.h. */
#pragma once

#include "radiodrum.h"

/* The wake-up after a block that has fired a whack. A contact at the block's first sample has
 * this deadline, which is as soon as it could be known. Later contacts keep their distance. */
typedef struct {
    uint64_t first_sample;
    rd_deadline deadline;
} rd_wake_up;

const rd_design *rd_engine_design(const rd_engine *engine);
const rd_design *rd_stream_design(const rd_stream *stream);

/* One block, interleaved. The frame is that of its deadline, or RD_NO_FRAME. */
void rd_stream_process(rd_stream *stream, const float *input, float *output, size_t samples,
                       int64_t frame);
void rd_stream_count_xrun(rd_stream *stream);
