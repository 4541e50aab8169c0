// Starts and ends a frame, as "The end of a frame" in docs/timing.md says, and holds its results.
module frame_control #(
    parameter integer ITERATION_LIMIT = refmodel_pkg::ITERATION_LIMIT,
    parameter integer EARLY_STOP = refmodel_pkg::EARLY_STOP,
    parameter integer STOP_LATENCY = refmodel_pkg::STOP_LATENCY,
    parameter integer PLACES = refmodel_pkg::POSTERIOR_ADDRESSES * refmodel_pkg::POSTERIOR_UNITS
) (
    input  wire                                 clock,
    input  wire                                 reset,
    input  wire                                 start,
    input  wire                                 last_write,  // this cycle ends an iteration's span
    input  wire [                   PLACES-1:0] decisions,   // with this cycle's write included
    output reg                                  busy,
    output wire                                 flush,       // later writes are to be lost
    output reg  [$clog2(ITERATION_LIMIT+1)-1:0] iterations,
    output reg                                  converged,
    output reg  [                   PLACES-1:0] hard
);
  wire satisfied, stop_early;
  syndrome checks (.enable(last_write), .hard(decisions), .satisfied);
  delay #(.CYCLES(STOP_LATENCY)) verdict (
      .clock, .clear(flush), .in(EARLY_STOP && satisfied), .out(stop_early)
  );

  wire at_limit = last_write && iterations == ITERATION_LIMIT - 1;
  assign flush = reset || at_limit || stop_early;

  // The stop latency is less than a period, so no later iteration can replace these results.
  always @(posedge clock) begin
    if (flush) busy <= 0;
    else if (start) busy <= 1;
    if (start && !busy) iterations <= 0;
    else if (last_write) {iterations, converged, hard} <= {iterations + 1'b1, satisfied, decisions};
  end
endmodule
