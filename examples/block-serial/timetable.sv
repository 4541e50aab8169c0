// Steps through the timetable, and names the block to read and the block to finish in each cycle.
module timetable #(
    parameter integer AHEAD = 0,  // a block is finished this many cycles before it is written
    parameter integer PERIOD = refmodel_pkg::PERIOD,
    parameter integer SPAN = refmodel_pkg::SPAN,
    parameter integer ITERATION_LIMIT = refmodel_pkg::ITERATION_LIMIT,
    localparam integer PLACE_BITS = $clog2(refmodel_pkg::BLOCKS + 1)
) (
    input  wire                  clock,
    input  wire                  busy,
    output wire                  read,
    output wire [PLACE_BITS-1:0] read_place,
    output wire                  read_first,   // the read is in the first iteration
    output wire                  finish,
    output wire [PLACE_BITS-1:0] finish_place,
    output wire                  finish_last   // the block is the last that its iteration writes
);
  localparam integer STEPS = refmodel_pkg::TIMETABLE_READS_DEPTH;
  localparam integer STEP_BITS = $clog2(STEPS + 1);
  localparam integer BITS = refmodel_pkg::TIMETABLE_READS_BITS;  // the top bit is set for none

  reg [STEP_BITS-1:0] step;
  reg [$clog2(ITERATION_LIMIT+2)-1:0] iteration;
  always @(posedge clock)
    if (!busy) {iteration, step} <= 0;
    else if (step != PERIOD - 1) step <= step + 1;
    else begin
      step <= 0;
      iteration <= iteration + 1;
    end
  wire running = busy && iteration < ITERATION_LIMIT;

  wire [BITS-1:0] to_read;
  rom #("timetable_reads.hex", BITS, STEPS) reads (step, to_read);
  assign read = running && !to_read[BITS-1];
  assign read_place = to_read[BITS-2:0];
  assign read_first = iteration == 0;

  // The iteration before this one is a period further on, and may still be writing.
  wire [STEP_BITS+1:0] newer = step + AHEAD, older = newer + PERIOD;
  wire [BITS-1:0] newer_block, older_block;
  rom #("timetable_writes.hex", BITS, STEPS) newer_writes (newer[STEP_BITS-1:0], newer_block);
  rom #("timetable_writes.hex", BITS, STEPS) older_writes (older[STEP_BITS-1:0], older_block);
  wire by_newer = running && newer < SPAN && !newer_block[BITS-1];
  wire by_older = busy && iteration != 0 && older < SPAN && !older_block[BITS-1];
  assign finish = by_newer || by_older;
  assign finish_place = by_older ? older_block[BITS-2:0] : newer_block[BITS-2:0];
  assign finish_last = finish && (by_older ? older : newer) == SPAN - 1;
endmodule
