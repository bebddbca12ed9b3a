openapi: 3.1.0
info:
  title: roundpack serve
  version: 1.2.0
  description: |
    Post items and get their placements, once those are on disk.
    `roundpack dashboard` answers the operations tagged `queries` too, and the two health checks.
    The paths under `/view`, `/static` and `/floor/` belong to the pages and may change.
  license: {name: MIT, identifier: MIT}
servers:
  - url: http://127.0.0.1:8080
security:
  - {}
  - token: []

paths:
  /items:
    get:
      operationId: findItems
      tags: [queries]
      summary: Where an item is
      description: |
        An id can name many items, as a product code does. This covers the latest 100 that were
        placed or rejected, latest first. An id that was never seen has three empty lists.
      parameters:
        - name: id
          in: query
          required: true
          description: The whole id, in its own upper and lower case.
          schema: {type: string}
        - {$ref: "#/components/parameters/AnyLane"}
        - name: before
          in: query
          description: The `next` of the page before.
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: The items with this id.
          content:
            application/json:
              schema:
                type: object
                required: [items, removed, rejected, next]
                properties:
                  items:
                    type: array
                    description: Those that are in a bin, open or closed, where they now stand.
                    items:
                      allOf:
                        - $ref: "#/components/schemas/BinName"
                        - $ref: "#/components/schemas/Item"
                      unevaluatedProperties: false
                  held:
                    type: array
                    description: The `held` event of each that waits in a buffer, if any does.
                    items: {$ref: event.schema.json}
                  removed:
                    type: array
                    description: The `removed` event of each that was taken off again.
                    items: {$ref: event.schema.json}
                  rejected:
                    type: array
                    description: The `rejected` events that name the id.
                    items: {$ref: event.schema.json}
                  next: {type: [integer, "null"], description: The `before` of the next page.}
                  warning: {$ref: "#/components/schemas/Warning"}
        "400": {$ref: "#/components/responses/BadParameter"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "503": {$ref: "#/components/responses/StillReading"}
    post:
      operationId: postItems
      summary: Pack one record, or an array of them in order
      description: |
        A request is stored whole or not at all. A bad record in it is answered by a `rejected`
        event, with status 200, and the rest are packed.
      parameters:
        - name: Idempotency-Key
          in: header
          description: A retry with the same key and body packs nothing and gets the same answer.
          schema: {type: string, minLength: 1, maxLength: 255}
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: record.schema.json
                - type: array
                  maxItems: 100000
                  items: {$ref: record.schema.json}
            example: {id: drum-17, diameter: 585, lane: dock-2}
      responses:
        "200":
          description: The events that the records caused. They are durable.
          headers:
            Idempotent-Replayed:
              description: Present when this is the stored answer to an earlier request.
              schema: {const: "true"}
          content:
            application/json:
              schema:
                type: array
                items: {$ref: event.schema.json}
        "400":
          $ref: "#/components/responses/Problem"
          description: The body is not a JSON object or array, or the key is empty or too long.
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "408":
          $ref: "#/components/responses/Problem"
          description: The body took over 60 seconds to arrive.
        "413":
          $ref: "#/components/responses/Problem"
          description: Over 1,000,000 bytes, 100,000 items, or 16 MB with each record counted `quantity` times.
        "415":
          $ref: "#/components/responses/Problem"
          description: The content type is not JSON.
        "422":
          $ref: "#/components/responses/Problem"
          description: The key came before with another body, or there would be over 10,000 lanes.
        "503":
          $ref: "#/components/responses/Problem"
          description: The server is overloaded or stopping. Retry with the same key.

  /lanes:
    get:
      operationId: getLanes
      tags: [queries]
      summary: Every lane that has had an event, by name
      responses:
        "200":
          description: The lanes.
          content:
            application/json:
              schema:
                type: object
                required: [lanes]
                properties:
                  lanes: {type: array, items: {$ref: "#/components/schemas/Lane"}}
                  warning: {$ref: "#/components/schemas/Warning"}
        "400": {$ref: "#/components/responses/BadParameter"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "503": {$ref: "#/components/responses/StillReading"}

  /bins:
    get:
      operationId: getOpenBins
      tags: [queries]
      summary: The open bins, by lane and station
      parameters:
        - {$ref: "#/components/parameters/AnyLane"}
      responses:
        "200":
          description: The open bins, without their items.
          content:
            application/json:
              schema:
                type: object
                required: [bins]
                properties:
                  bins:
                    type: array
                    items: {$ref: "#/components/schemas/Bin", unevaluatedProperties: false}
                  warning: {$ref: "#/components/schemas/Warning"}
        "400": {$ref: "#/components/responses/BadParameter"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "503": {$ref: "#/components/responses/StillReading"}

  /bins/{number}:
    get:
      operationId: getBin
      tags: [queries]
      summary: One bin, open or closed, with its items
      parameters:
        - {$ref: "#/components/parameters/BinNumber"}
        - {$ref: "#/components/parameters/BinLane"}
      responses:
        "200":
          description: The bin.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Bin"
                required: [items, removed]
                unevaluatedProperties: false
                properties:
                  reason: {type: string, description: "Why it was closed, as on `bin_closed`."}
                  center_of_gravity: {type: array, items: {type: number}}
                  center_of_gravity_z: {type: number}
                  items:
                    type: array
                    description: In loading order, where they now stand. Fewer than `count` if some of their events are gone.
                    items: {$ref: "#/components/schemas/Item", unevaluatedProperties: false}
                  removed:
                    type: array
                    description: Those taken off again, where they stood.
                    items: {$ref: "#/components/schemas/Item", unevaluatedProperties: false}
                  warning: {$ref: "#/components/schemas/Warning"}
        "400": {$ref: "#/components/responses/BadParameter"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NoBin"}
        "503": {$ref: "#/components/responses/StillReading"}

  /bins/{number}/sheet:
    get:
      operationId: getLoadSheet
      tags: [queries]
      summary: One bin's load sheet, to print
      parameters:
        - {$ref: "#/components/parameters/BinNumber"}
        - {$ref: "#/components/parameters/BinLane"}
      responses:
        "200":
          description: A page that has no script and loads nothing.
          content:
            text/html:
              schema: {type: string}
        "400": {$ref: "#/components/responses/BadParameter"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NoBin"}
        "503": {$ref: "#/components/responses/StillReading"}

  /floor:
    get:
      operationId: getFloorPage
      tags: [queries]
      summary: The loader's page
      description: It holds no data, so it needs no token. It asks for one where the server has one.
      security: []
      parameters:
        - {$ref: "#/components/parameters/BinLane"}
      responses:
        "200":
          description: The page.
          content:
            text/html:
              schema: {type: string}
        "403": {$ref: "#/components/responses/OtherSite"}

  /floor/screen:
    get:
      operationId: getFloorScreen
      tags: [queries]
      summary: What the loader's page shows now
      parameters:
        - {$ref: "#/components/parameters/BinLane"}
        - name: own
          in: query
          description: The `seq` of each event that answered this tablet's last scans, joined by dots.
          schema: {type: string}
        - name: turns
          in: query
          description: How many sides to the right of the origin's the loader stands.
          schema: {type: integer, minimum: 0, maximum: 3, default: 0}
        - name: step
          in: query
          description: The `seq` of the event to show in full.
          schema: {type: integer, minimum: 0}
        - name: panel
          in: query
          schema: {enum: [dented, elsewhere, close, lane]}
        - name: seq
          in: query
          description: That of the last answer. The server waits up to 2 s for the lane to pass it.
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: The screen.
          content:
            application/json:
              schema:
                type: object
                required: [seq, problem]
                properties:
                  seq: {type: integer, description: That of the lane's next event.}
                  problem: {type: [string, "null"], description: Why this may be out of date.}
                  html: {type: string, description: Left out if the lane is still at `seq`.}
        "400": {$ref: "#/components/responses/BadParameter"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "503":
          $ref: "#/components/responses/Problem"
          description: The events were not read within a minute, or `seq` was given and the server has its most followers. Retry.

  /floor/records:
    post:
      operationId: postFloorRecord
      summary: Pack one scan or correction from the loader's page
      description: |
        `dashboard --broker` has this route too, and writes the record to the items topic. A scan
        with no `id` gets its serial number, or else an id that is made from the key.
      parameters:
        - {$ref: "#/components/parameters/BinLane"}
        - name: Idempotency-Key
          in: header
          required: true
          description: A retry with the same key packs nothing and gets the same answer.
          schema: {type: string, pattern: "^[!-~]{16,255}$"}
        - name: age
          in: query
          description: Seconds since the first try. Over Kafka, the key is looked for that far back.
          schema: {type: integer, minimum: 0, default: 0}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: record.schema.json}
            example: {scan: (01)04012345678901(21)D-17}
      responses:
        "200":
          description: The events that answer it.
          content:
            application/json:
              schema:
                type: array
                items: {$ref: event.schema.json}
        "400":
          $ref: "#/components/responses/Problem"
          description: There is no key, or the body is not one scan, `remove`, `put` or `close`.
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "413": {$ref: "#/components/responses/Problem"}
        "415": {$ref: "#/components/responses/Problem"}
        "422":
          $ref: "#/components/responses/Problem"
          description: On `serve`, the key came before with another body.
        "503":
          $ref: "#/components/responses/Problem"
          description: The packer or the broker has not answered. Retry with the same key.

  /events:
    get:
      operationId: getEvents
      summary: Page through the events, or follow them
      description: |
        An event's position counts the events of all lanes from 1. With
        `Accept: text/event-stream` the answer does not end. A server takes 2,000 followers, which are
        such streams and the pages that wait for news, or a third of its limit on open files if that is less.
      parameters:
        - name: after
          in: query
          description: The position to start after; `latest` skips all that are there, and `oldest` none that are kept.
          schema:
            default: oldest
            oneOf:
              - {type: integer, minimum: 0}
              - enum: [latest, oldest]
        - name: limit
          in: query
          description: The most events on a page.
          schema: {type: integer, minimum: 1, maximum: 1000, default: 1000}
        - name: lane
          in: query
          description: Only this lane's events.
          schema: {type: string}
        - name: Last-Event-ID
          in: header
          description: Overrides `after`. An event-stream client sends it when it reconnects.
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: Durable events, in order.
          content:
            application/json:
              schema:
                type: object
                required: [events, next, more]
                properties:
                  events:
                    type: array
                    maxItems: 1000
                    items: {$ref: event.schema.json}
                  next:
                    type: integer
                    minimum: 0
                    description: The `after` of the next page.
                  more:
                    type: boolean
                    description: Whether there are later events. One lane's page may be empty before the end.
            text/event-stream:
              schema:
                type: string
                description: Each message's `id` is a position, and its `data` is that event.
        "400":
          $ref: "#/components/responses/Problem"
          description: A parameter is unknown or out of range.
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "409":
          $ref: "#/components/responses/Problem"
          description: The position is past the last event, so it came from other data.
        "410":
          $ref: "#/components/responses/Problem"
          description: Events after this position have been pruned.
        "503":
          $ref: "#/components/responses/Problem"
          description: A stream was asked for, and the server has its most followers.
          headers:
            Retry-After: {description: Seconds to wait before trying again., schema: {type: integer}}

  /metrics:
    get:
      operationId: getMetrics
      summary: Prometheus metrics
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}

  /order:
    get:
      operationId: getOrderPage
      summary: The clerk's page
      description: It holds no data. `/order/bins` and `/order/static` are its own, and may change.
      security: []
      responses:
        "200":
          description: The page.
          content:
            text/html:
              schema: {type: string}
        "403": {$ref: "#/components/responses/OtherSite"}

  /order/{step}:
    post:
      operationId: workOnOrder
      summary: Read an order, or read and plan it
      description: |
        The work is done in a process of its own, which ends if the client hangs up. Nothing is
        stored, and no lane is touched.
      parameters:
        - {name: step, in: path, required: true, schema: {enum: [read, plan]}}
        - {name: name, in: query, description: What to call the file., schema: {type: string}}
        - name: offer
          in: query
          description: As `plan --offer` takes it. To plan, give at least one.
          schema: {type: array, items: {type: string}}
        - name: options
          in: query
          description: |
            As the flags of `plan`: any `FIELD_column`, `unit`, `weight_unit`, `quantity_unit`,
            `decimal`, `sheet`, `skip_hidden`, `gap`, `group_by` and `effort`.
          schema: {type: object, additionalProperties: {type: string}}
      requestBody:
        description: The file, in any format that `plan` reads.
        content:
          application/octet-stream: {}
      responses:
        "200":
          description: JSON objects as the work goes on, one to a line. A line may be blank.
          headers:
            Location: {description: Where to stop the search., schema: {type: string}}
          content:
            application/x-ndjson:
              schema:
                type: array
                items:
                  type: object
                  additionalProperties: false
                  properties:
                    list: {type: string, description: "For the page, the columns and bad rows."}
                    progress:
                      type: object
                      properties:
                        best: {type: number, description: The least cost so far.}
                        share: {type: number, description: Of the work that is done.}
                    result: {type: string, description: "For the page, the loads."}
                    summary: {type: object, description: As `plan_order` gives it.}
                    sheets: {type: string, description: As `plan --report` writes them.}
                    placements: {type: string, description: The events as CSV.}
                    error: {type: string, description: Why there is no result.}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "413":
          $ref: "#/components/responses/Problem"
          description: The file is over 5 MB.
        "503":
          $ref: "#/components/responses/Problem"
          description: As many orders as the server allows are at this step. Retry.

  /order/searches/{id}:
    delete:
      operationId: stopSearch
      summary: Stop a search, whose own answer then ends with its best so far
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404":
          $ref: "#/components/responses/Problem"
          description: The search has ended.

  /healthz:
    get:
      operationId: getHealth
      summary: Whether the process answers
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "403": {$ref: "#/components/responses/OtherSite"}

  /readyz:
    get:
      operationId: getReadiness
      summary: Whether the lanes are loaded and an item would not wait
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "503":
          $ref: "#/components/responses/Problem"
          description: The packer is starting or stopping.

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed if the server was started with a token.
  parameters:
    AnyLane:
      name: lane
      in: query
      description: Only this lane; otherwise all.
      schema: {type: string}
    BinLane:
      name: lane
      in: query
      description: Each lane numbers its own bins.
      schema: {type: string, default: default}
    BinNumber:
      name: number
      in: path
      required: true
      schema: {type: integer, minimum: 0}
  schemas:
    Lane:
      type: object
      required: [lane, seq, open_bins, bins, placed, removed, rejected, occupancy, lower_bound, partial]
      additionalProperties: false
      properties:
        lane: {type: string}
        seq: {type: integer, description: That of its next event.}
        open_bins: {type: integer}
        bins: {type: integer, description: Opened so far.}
        placed: {type: integer, description: "Placements, those removed since included."}
        removed: {type: integer}
        rejected: {type: integer}
        occupancy: {type: number, description: The mean of all its bins.}
        lower_bound: {type: integer, description: No packing of the items in its bins uses fewer.}
        partial: {type: boolean, description: "Whether some events are gone, and so not counted."}
        load_warnings:
          type: object
          description: How many of its bins closed with each warning.
          additionalProperties: {type: integer}
    BinName:
      type: object
      required: [lane, bin, open]
      properties:
        lane: {type: string}
        bin: {type: integer}
        station: {type: integer, description: Its floor position. Events of release 1.0 name none.}
        open: {type: boolean}
    Bin:
      description: Fields that `bin_opened` or `bin_closed` also has mean the same as there.
      $ref: "#/components/schemas/BinName"
      required: [shape, size, count, occupancy]
      properties:
        shape: {enum: [rectangle, triangle, box]}
        size: {type: array, items: {type: number}}
        unit: {type: string}
        max_height: {type: number}
        spacer: {type: number}
        gravity: {const: true}
        max_weight: {type: number}
        weight_unit: {type: string}
        group_by: {type: string, description: "Under `--group-by`, the field that its items share."}
        group: {type: string, description: Their value as text. It is empty if they have none.}
        bin_name: {type: string}
        door: {type: array, items: {type: number}}
        length: {type: number}
        warnings:
          type: array
          description: As of its latest correction, or its closing. Left out if there are none.
          items: {type: string}
        count: {type: integer, description: The items in it.}
        occupancy: {type: number, minimum: 0, maximum: 1}
        weight: {type: number, description: Left out if no item has one.}
        unweighed: {type: integer, description: "Under a limit, the items that have no weight."}
    Item:
      description: The fields mean the same as on `placement`.
      type: object
      required: [item, placement, radius, center]
      properties:
        item: {type: string, description: "Its id, as text even if it was sent as a number."}
        placement: {type: integer, description: The `seq` of its placement.}
        radius: {type: number}
        center: {type: array, items: {type: number}}
        z: {type: number}
        height: {type: number}
        "on": {type: integer}
        weight: {type: number}
        unweighed: {const: true}
        manual: {const: true}
        meta: {type: object}
    Warning:
      type: string
      description: Present if the answer may be out of date, as while the broker is away.
    Problem:
      description: Problem details, as in RFC 9457.
      type: object
      required: [title, status, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string, description: What was wrong and what to do about it.}
  responses:
    Text:
      description: Plain text.
      content:
        text/plain:
          schema: {type: string}
    Problem:
      description: The request was refused.
      content: &problem
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    BadParameter:
      description: A parameter is unknown, missing or out of range.
      content: *problem
    NoBin:
      description: The lane has no such bin, or its events are no longer kept.
      content: *problem
    StillReading:
      description: The events that the answer depends on were not read within a minute. Retry.
      content: *problem
    NoToken:
      description: The token is missing or wrong.
      content: *problem
    OtherSite:
      description: From another site's page, or to a name other than localhost with no token set.
      content: *problem
