// Counts the cycles of each iteration of one phase, from cycle START of the frame.
module sequencer #(
    parameter integer START = 0,
    parameter integer PERIOD = refmodel_pkg::PERIOD,
    parameter integer ITERATION_LIMIT = refmodel_pkg::ITERATION_LIMIT
) (
    input  wire                        clock,
    input  wire                        busy,
    output wire                        active,  // begun, and not past the iteration limit
    output wire                        first,   // in the first iteration
    output reg  [$clog2(PERIOD+1)-1:0] cycle    // within the iteration
);
  reg [$clog2(START+2)-1:0] waiting;
  reg [$clog2(ITERATION_LIMIT+1)-1:0] iteration;

  assign active = busy && waiting == 0 && iteration != ITERATION_LIMIT;
  assign first  = iteration == 0;

  always @(posedge clock)
    if (!busy) begin
      waiting <= START;
      iteration <= 0;
      cycle <= 0;
    end else if (waiting != 0) waiting <= waiting - 1;
    else if (active) begin
      cycle <= cycle == PERIOD - 1 ? 0 : cycle + 1;
      if (cycle == PERIOD - 1) iteration <= iteration + 1;
    end
endmodule
