// Checks each cycle of one memory's write port against the export, and logs it. With TRACE =
// "reads" it checks a read port, and logs nothing.
module port_checker #(
    parameter NAME = "c2v",
    parameter integer UNITS = 1,
    parameter integer LANES = 1,
    parameter integer BITS = 1,
    parameter integer ADDRESS_BITS = 1,
    parameter TRACE = "writes"
) (
    input wire clock,
    input wire [31:0] log,
    input wire [31:0] frame,
    input wire [31:0] cycle,
    input wire expecting,  // this is a cycle of the golden frame
    input wire [31:0] entry,  // and this is its place in the export
    input wire write,
    input wire [ADDRESS_BITS-1:0] address,
    input wire [UNITS*LANES*BITS-1:0] data
);
  localparam integer CYCLES = refmodel_pkg::CYCLES;
  localparam LOGGED = TRACE == "writes";

  reg signed [31:0] addresses[0:CYCLES-1];
  reg signed [BITS-1:0] values[0:CYCLES*UNITS*LANES-1];
  integer due = 0, compared = 0, mismatches = 0;

  initial begin : read
    integer c;
    $readmemh({TRACE, "_", NAME, "_address.hex"}, addresses);
    $readmemh({TRACE, "_", NAME, "_data.hex"}, values);
    for (c = 0; c < CYCLES; c = c + 1) if (addresses[c] !== -1) due = due + UNITS * LANES;
  end

  always @(posedge clock) begin : watch
    integer u, k, wanted, got;
    reg signed [BITS-1:0] expected, actual;
    wanted = expecting ? addresses[entry] : -1;
    got = write ? address : -1;
    if (got !== wanted) begin
      if (mismatches == 0)
        $display("MISMATCH frame %0d cycle %0d %0s %0s: expected address %0d, got %0d",
                 frame, cycle, NAME, TRACE, wanted, got);
      mismatches = mismatches + 1;
    end
    if (write)
      for (u = 0; u < UNITS; u = u + 1) begin
        if (LOGGED) $fwrite(log, "%0d %0d %0s %0d %0d", frame, cycle, NAME, u, address);
        for (k = 0; k < LANES; k = k + 1) begin
          actual = data[(u*LANES+k)*BITS+:BITS];
          if (LOGGED) $fwrite(log, " %0d", actual);
          if (got === wanted) begin
            expected = values[(entry*UNITS+u)*LANES+k];
            compared = compared + 1;
            if (actual !== expected || ^actual === 1'bx) begin
              if (mismatches == 0)
                $display("MISMATCH frame %0d cycle %0d %0s %0s unit %0d lane %0d", frame, cycle,
                         NAME, TRACE, u, k, ": expected %0d, got %0d", expected, actual);
              mismatches = mismatches + 1;
            end
          end
        end
        if (LOGGED) $fwrite(log, "\n");
      end
  end
endmodule
