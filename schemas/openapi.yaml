openapi: 3.1.0
info:
  title: roundpack serve
  version: 1.0.0
  description: |
    Post items and get their placements, once those are on disk.
    The paths under `/view` and `/static` belong to the dashboard's page and may change.
  license: {name: MIT, identifier: MIT}
servers:
  - url: http://127.0.0.1:8080
security:
  - {}
  - token: []

paths:
  /items:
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

  /events:
    get:
      operationId: getEvents
      summary: Page through the events, or follow them
      description: |
        An event's position counts the events of all lanes from 1. With
        `Accept: text/event-stream` the answer does not end.
      parameters:
        - name: after
          in: query
          description: The position to start after; `latest` skips all that are there.
          schema:
            default: 0
            oneOf:
              - {type: integer, minimum: 0}
              - const: latest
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

  /metrics:
    get:
      operationId: getMetrics
      summary: Prometheus metrics
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}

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
  schemas:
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
    NoToken:
      description: The token is missing or wrong.
      content: *problem
    OtherSite:
      description: From another site's page, or to a name other than localhost with no token set.
      content: *problem
